package web

import (
	"cmp"
	"compress/gzip"
	"io"
	"reflect"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/ledger/reports"
)

// HandleAs adds a route whose handler writes its own answer, and whose
// parameters and answer are described by types known only at run time.
func HandleAs[In any](api *API, route Route, in, out reflect.Type, handler func(*Call, In) error) {
	Handle(api, route, func(c *Call, given In) (None, error) { return None{}, handler(c, given) })
	added := &api.router.operations[len(api.router.operations)-1]
	added.in, added.out = in, out
}

// WarningHeader is sent with a download once for each warning about it. Text beyond ASCII is encoded by RFC 2047.
const WarningHeader = "Contra-Warning"

// Download sets the headers of an answer that is saved as a file. The name must hold none of users' text.
func Download(ctx echo.Context, mediaType, name string) {
	setMediaType(ctx, mediaType)
	ctx.Response().Header().Set(echo.HeaderContentDisposition, `attachment; filename="`+name+`"`)
}

func setMediaType(ctx echo.Context, mediaType string) {
	if strings.HasPrefix(mediaType, "text/") {
		mediaType += "; charset=utf-8"
	}
	ctx.Response().Header().Set(echo.HeaderContentType, mediaType)
}

// SendReport answers with a report in the format that its query names, or else as JSON.
func SendReport(ctx echo.Context, report *reports.Report) error {
	format := cmp.Or(report.Query.Format, reports.JSON)
	if format == reports.CSV || format == reports.XLSX {
		Download(ctx, format.MediaType(), report.FileName(format))
	} else {
		setMediaType(ctx, format.MediaType())
	}
	return SendLong(ctx, func(w io.Writer) error { return report.Write(w, format) })
}

// SendLong streams an answer so that the caller can tell a part from the whole. HTTP/1.0, which some
// proxies still speak to a server, does not mark an answer's end. There gzip's checksum does it instead.
func SendLong(ctx echo.Context, write func(io.Writer) error) error {
	request := ctx.Request()
	if request.ProtoAtLeast(1, 1) || request.Header.Get(echo.HeaderAcceptEncoding) != "gzip" {
		return write(Stream(ctx))
	}
	ctx.Response().Header().Set(echo.HeaderContentEncoding, "gzip")
	packed := gzip.NewWriter(Stream(ctx))
	if err := write(packed); err != nil {
		return err
	}
	return packed.Close()
}
