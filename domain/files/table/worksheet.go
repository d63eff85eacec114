package table

import (
	"encoding/xml"
	"errors"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// sheetReader gathers a worksheet's cells into rows.
type sheetReader struct {
	strings []string
	rows    *sheet
	line    int
	column  int
	cells   []Cell
}

func (r *sheetReader) read(decoder *datafile.XML) error {
	err := eachElement(decoder, func(start xml.StartElement) error {
		switch start.Name.Local {
		case "row":
			return r.startRow(start)
		case "c":
			return r.readCell(decoder, start)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.rows.add(r.line, r.cells)
}

func (r *sheetReader) startRow(start xml.StartElement) error {
	err := r.rows.add(r.line, r.cells)
	number, _ := strconv.Atoi(attribute(start, "r"))
	r.line = max(number, r.line+1)
	r.column = 0
	r.cells = r.cells[:0]
	return err
}

func (r *sheetReader) readCell(decoder *datafile.XML, start xml.StartElement) error {
	r.column = max(r.column+1, columnNumber(attribute(start, "r")))
	text, formula, err := textWithin(decoder)
	if err != nil {
		return err
	}
	cell := Cell{Text: text}
	switch kind := attribute(start, "t"); {
	case text == "" && formula && kind != "str":
		// Shown as an error, so that it cannot pass for an empty cell.
		cell.Text = "#UNCALCULATED!"
	case text == "":
		return nil
	case kind == "s":
		index, err := strconv.Atoi(text)
		if err != nil || index < 0 || index >= len(r.strings) {
			return errors.New("a cell's text is missing")
		}
		cell.Text = r.strings[index]
	case kind == "b":
		cell.Text = strings.ToUpper(strconv.FormatBool(text == "1"))
	case kind == "" || kind == "n":
		cell = numericCell(text)
	}
	if r.column > maxColumns {
		return tooWide(r.line)
	}
	r.cells = append(append(r.cells, make([]Cell, r.column-1-len(r.cells))...), cell)
	return nil
}

// numericCell drops the binary noise that lies beyond a spreadsheet's 15
// significant digits or its ninth decimal, as in 12.499999999999998.
func numericCell(text string) Cell {
	number, err := domain.ParseDecimal(text)
	if err != nil {
		return Cell{Text: text}
	}
	wholeDigits := int32(number.NumDigits()) + number.Exponent()
	return Cell{Text: number.Round(min(9, max(0, 15-wholeDigits))).String(), Numeric: true}
}

// columnNumber reads the column of a cell such as "AB7", counted from 1.
func columnNumber(cell string) (number int) {
	for _, letter := range cell {
		if letter < 'A' || letter > 'Z' || number > maxColumns {
			break
		}
		number = number*26 + int(letter-'A') + 1
	}
	return number
}
