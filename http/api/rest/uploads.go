package rest

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/http/web"
)

// TableQuery is what may be said about any CSV or XLSX file.
type TableQuery struct {
	DateOrder   string `query:"date_order" check:"oneof=dmy|mdy|ymd"`
	DecimalMark string `query:"decimal_mark"`
	Separator   string `query:"separator" doc:"One character, or tab."`
	Encoding    string `query:"encoding"`
	Sheet       string `query:"sheet"`
	HeaderLine  int    `query:"header_line" check:"min=1"`
}

// Settings is how the table reader takes the query.
func (q TableQuery) Settings() table.Settings {
	return table.Settings{
		Sheet: q.Sheet, Separator: q.Separator, Encoding: q.Encoding, HeaderLine: q.HeaderLine,
		DecimalMark: table.DecimalMark(q.DecimalMark), DateOrder: table.DateOrder(q.DateOrder),
	}
}

// TakingFile lets a route take a file, as its body or as a form upload.
func (r Route) TakingFile() Route {
	r.Consumes = []string{"application/octet-stream", "multipart/form-data"}
	r.MaxBody = datafile.MaxBytes + web.MaxBody
	return r
}

// ReadUpload reads the file, waits for a slot to parse it in, and makes the request's
// fingerprint of it and the URL. A form's boundary differs on each try, so it is left out.
func ReadUpload(c *web.Call) (name string, data []byte, err error) {
	if data, err = c.ReadBody(); err != nil {
		return "", nil, err
	}
	if err := c.Usage.AwaitSlot(c.Ctx()); err != nil {
		return "", nil, err
	}
	kind, parameters, _ := mime.ParseMediaType(c.Request().Header.Get("Content-Type"))
	if kind == "multipart/form-data" {
		name, data, err = fileOfForm(multipart.NewReader(bytes.NewReader(data), parameters["boundary"]))
		if err != nil {
			return "", nil, err
		}
	}
	if len(data) == 0 {
		return "", nil, domain.Refuse(domain.CodeInvalid, "the file is empty; send the file as the body, or as a form")
	}
	url := c.Request().URL
	digest := sha256.Sum256(data)
	c.Order.Fingerprint = sha256.Sum256(fmt.Appendf(nil, "%s?%s %x", url.Path, url.Query().Encode(), digest))
	return web.FileName(name), data, nil
}

func fileOfForm(form *multipart.Reader) (name string, data []byte, _ error) {
	for found := false; ; found = true {
		part, err := form.NextPart()
		switch {
		case errors.Is(err, io.EOF) && found:
			return name, data, nil
		case err != nil:
			return "", nil, domain.Refuse(domain.CodeInvalid, "the form is malformed, or has no file")
		case found || part.FileName() == "" && part.FormName() != "file":
			return "", nil, domain.Refuse(domain.CodeInvalid,
				"the form takes one file and nothing else; options go in the URL, and %.60q is one field too many",
				strings.ToValidUTF8(cmp.Or(part.FormName(), part.FileName()), "?"))
		}
		if data, err = io.ReadAll(part); err != nil {
			return "", nil, domain.Refuse(domain.CodeInvalid, "the form was cut short")
		}
		name = part.FileName()
	}
}
