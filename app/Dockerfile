# From the top of the checkout: docker build -f app/Dockerfile -t contra .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN make build VERSION="$VERSION" && mkdir /data

FROM gcr.io/distroless/static-debian13:nonroot
COPY --from=build /src/contra /usr/local/bin/contra
COPY --from=build --chown=nonroot:nonroot /data /data
# The embedded database and its secret key live here, unless CONTRA_DB names another.
WORKDIR /data
VOLUME /data
ENV CONTRA_ADDR=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/contra"]
CMD ["serve"]
