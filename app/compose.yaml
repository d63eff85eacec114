# Contra on PostgreSQL. Set both variables, and keep them; then:
#   docker compose -f app/compose.yaml up
name: contra

services:
  contra:
    build:
      context: ..
      dockerfile: app/Dockerfile
    environment:
      CONTRA_DB: postgres://contra@postgres/contra?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      CONTRA_SECRET_KEY: ${CONTRA_SECRET_KEY:?choose a secret key of 32 characters or more}
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 40s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: contra
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server does not listen on while it is being set up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=contra]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
