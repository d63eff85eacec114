package datafile

import (
	"context"
	"encoding/xml"
	"io"
)

// Each of these is far beyond any statement or workbook.
const (
	maxDepth      = 64
	maxAttributes = 256
	maxElements   = 2_000_000
)

// XML is an xml.TokenReader within limits. encoding/xml alone holds a token of
// any size in memory, and follows nesting to any depth.
type XML struct {
	ctx     context.Context
	source  io.LimitedReader
	decoder *xml.Decoder
	depth   int
	// whole names the element that Whole is reading, and elements counts those in it.
	whole    string
	elements int
}

// NewXML reads UTF-8, whatever its declaration says, until the context ends.
func NewXML(ctx context.Context, source io.Reader) *XML {
	x := &XML{ctx: ctx, source: io.LimitedReader{R: source}}
	x.decoder = xml.NewDecoder(&x.source)
	x.decoder.Entity = xml.HTMLEntity
	x.decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return x
}

// Token is the next token, with its namespace prefix as written.
func (x *XML) Token() (xml.Token, error) {
	if err := x.ctx.Err(); err != nil {
		return nil, err
	}
	start := x.decoder.InputOffset()
	x.source.N = MaxPiece + 1
	token, err := x.decoder.RawToken()
	if x.decoder.InputOffset()-start > MaxPiece {
		return nil, TooLong(x.Line(), "an XML tag or text")
	}
	switch element := token.(type) {
	case xml.StartElement:
		x.depth++
		x.elements++
		switch {
		case x.depth > maxDepth:
			return nil, TooLarge(x.Line(), "the nesting of the XML", "64 levels")
		case len(element.Attr) > maxAttributes:
			return nil, TooLarge(x.Line(), "an XML tag", "256 attributes")
		case x.whole != "" && x.elements > maxElements:
			return nil, TooLarge(x.Line(), x.whole, "2,000,000 XML elements")
		}
	case xml.EndElement:
		x.depth = max(0, x.depth-1)
	}
	return token, err
}

// Whole runs decode, which keeps all that it reads in memory, and bounds how much that is.
func (x *XML) Whole(what string, decode func() error) error {
	x.whole, x.elements = what, 0
	defer func() { x.whole = "" }()
	return decode()
}

// Line is the line that reading has reached.
func (x *XML) Line() int {
	line, _ := x.decoder.InputPos()
	return line
}
