package table

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// The most that a workbook may have.
const (
	maxSheets  = 256
	maxParts   = 10_000
	maxStrings = 5_000_000
)

// workbook streams the parts of an XLSX file. excelize's stream does not tell a
// number from text, on which "1.200" depends. It also ends a damaged sheet
// without an error, and its size limits do not bound its memory.
type workbook struct {
	ctx     context.Context
	parts   map[string]*zip.File
	strings []string

	Properties struct {
		From1904 string `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		Link  string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
	Links []struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:"Type,attr"`
		Target string `xml:"Target,attr"`
	} `xml:"Relationship"`
}

// readWorkbook takes the named sheet, or else the only one with a header.
func (t *Table) readWorkbook(data []byte, isHeader func(Row) bool) error {
	book, err := openWorkbook(t.ctx, data)
	if err != nil {
		return err
	}
	t.from1904 = book.Properties.From1904 == "1" || book.Properties.From1904 == "true"
	var all, filled, headed []string
	size := 0
	for _, entry := range book.Sheets {
		all = append(all, entry.Name)
		wanted := entry.State == "" || entry.State == "visible"
		if t.settings.Sheet != "" {
			wanted = strings.EqualFold(entry.Name, t.settings.Sheet)
		}
		if !wanted {
			continue
		}
		rows := sheet{ctx: t.ctx, size: size}
		if err := book.readSheet(entry.Link, &rows); err != nil {
			return err
		}
		size = rows.size
		if len(rows.rows) == 0 {
			continue
		}
		filled = append(filled, entry.Name)
		if rows.find(isHeader) >= 0 {
			headed = append(headed, entry.Name)
			t.sheet = rows
		} else if len(headed) == 0 {
			t.sheet = rows
		}
	}
	if len(headed) == 0 {
		headed = filled
	}
	switch {
	case len(headed) > 1:
		return datafile.Faultf(0, "", "the workbook has more than one sheet that could be meant").
			SettledBy("sheet", headed...)
	case len(headed) == 0 && t.settings.Sheet != "":
		return datafile.Faultf(0, "", "the workbook has no rows on a sheet named %.40q", t.settings.Sheet).
			SettledBy("sheet", all...)
	}
	return nil
}

func openWorkbook(ctx context.Context, data []byte) (*workbook, error) {
	// archive/zip lists every part before it can be asked how many there are.
	if bytes.Count(data, []byte("PK\x01\x02")) > maxParts {
		return nil, datafile.TooLarge(0, "the workbook", "10,000 parts")
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	book := &workbook{ctx: ctx, parts: map[string]*zip.File{}}
	// archive/zip fails a part that unpacks beyond its declared size.
	room := uint64(datafile.MaxBytes)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return nil, datafile.TooManyBytes()
		}
		room -= part.UncompressedSize64
		book.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if book.parts["xl/workbook.xml"] == nil {
		return nil, datafile.Faultf(0, "",
			"this zip archive is not an XLSX workbook; unpack it, or save it as XLSX or CSV")
	}
	for _, name := range []string{"workbook.xml", "_rels/workbook.xml.rels"} {
		if err := book.read(name, book.readIndex); err != nil {
			return nil, err
		}
	}
	if len(book.Sheets) > maxSheets {
		return nil, datafile.TooLarge(0, "the workbook", "256 sheets")
	}
	for _, link := range book.Links {
		if strings.HasSuffix(link.Type, "/sharedStrings") {
			return book, book.read(link.Target, book.readStrings)
		}
	}
	return book, nil
}

// read decodes one part. Each is read once at most, so that links to the same
// part cannot multiply the unpacked size.
func (w *workbook) read(target string, decode func(*datafile.XML) error) error {
	name, absolute := strings.CutPrefix(strings.ToLower(target), "/")
	if !absolute {
		name = path.Join("xl", name)
	}
	part := w.parts[name]
	if part == nil {
		return damaged(errors.New("a part of it is missing"))
	}
	delete(w.parts, name)
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	err = decode(datafile.NewXML(w.ctx, content))
	if err != nil && domain.AsRefusal(err) == nil && w.ctx.Err() == nil {
		return damaged(err)
	}
	return err
}

func (w *workbook) readIndex(source *datafile.XML) error {
	return source.Whole("the workbook's index", func() error { return xml.NewTokenDecoder(source).Decode(w) })
}

func (w *workbook) readStrings(decoder *datafile.XML) error {
	return eachElement(decoder, func(start xml.StartElement) error {
		if start.Name.Local != "si" {
			return nil
		}
		if len(w.strings) == maxStrings {
			return datafile.TooLarge(0, "the workbook", "5,000,000 different texts")
		}
		text, _, err := textWithin(decoder)
		w.strings = append(w.strings, text)
		return err
	})
}

func (w *workbook) readSheet(linkID string, rows *sheet) error {
	for _, link := range w.Links {
		if link.ID == linkID {
			reader := sheetReader{strings: w.strings, rows: rows}
			return w.read(link.Target, reader.read)
		}
	}
	return damaged(errors.New("a sheet is missing"))
}

func damaged(err error) error {
	return datafile.Faultf(0, "", "the workbook is damaged or cut short (%v)", err)
}

func eachElement(decoder *datafile.XML, visit func(xml.StartElement) error) error {
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok {
			if err := visit(start); err != nil {
				return err
			}
		}
	}
}

// textWithin reads to the end of the open element and gathers its value,
// without formulas and phonetic hints.
func textWithin(decoder *datafile.XML) (text string, formula bool, err error) {
	var value []byte
	keep, phonetic := false, false
	for depth := 1; depth > 0; {
		token, err := decoder.Token()
		if err != nil {
			return "", false, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			name := token.Name.Local
			depth++
			formula, phonetic = formula || name == "f", phonetic || name == "rPh"
			keep = !phonetic && (name == "t" || name == "v")
		case xml.EndElement:
			depth--
			keep = false
		case xml.CharData:
			if keep {
				value = append(value, token...)
			}
			if len(value) > datafile.MaxPiece {
				return "", false, datafile.TooLong(0, "a cell")
			}
		}
	}
	return strings.ReplaceAll(string(value), "_x000D_", " "), formula, nil
}

func attribute(start xml.StartElement, name string) string {
	if i := slices.IndexFunc(start.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return start.Attr[i].Value
	}
	return ""
}
