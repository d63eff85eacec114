package reports

import (
	"bufio"
	"encoding/csv"
	"io"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Format is a form in which a report is written.
type Format string

// The formats. Terminal is aligned plain text.
const (
	JSON     Format = "json"
	CSV      Format = "csv"
	XLSX     Format = "xlsx"
	Terminal Format = "table"
)

// Values lists the formats.
func (Format) Values() []string {
	return []string{string(JSON), string(CSV), string(XLSX), string(Terminal)}
}

// MediaType is the format's name in HTTP.
func (f Format) MediaType() string {
	switch f {
	case CSV:
		return "text/csv"
	case XLSX:
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	case Terminal:
		return "text/plain"
	default:
		return "application/json"
	}
}

// FileName names a download of the report. It holds none of users' text.
func (r *Report) FileName(format Format) string {
	name := r.Definition.Name
	if r.StartDate != "" {
		name += "_" + string(r.StartDate)
	}
	return name + "_" + string(r.Dates().Through) + format.Ending()
}

// Ending is how the name of a file in the format ends.
func (f Format) Ending() string {
	if f == Terminal {
		return ".txt"
	}
	return "." + string(f)
}

// Write writes the report. One that is refused, or fails early, has written nothing.
func (r *Report) Write(w io.Writer, format Format) error {
	return buffered(w, func(out *bufio.Writer) error {
		switch format {
		case CSV:
			return r.writeCSV(out)
		case XLSX:
			return r.writeXLSX(out)
		case Terminal:
			return r.writeTerminal(out)
		default:
			return r.writeJSON(out)
		}
	})
}

func buffered(w io.Writer, write func(*bufio.Writer) error) error {
	out := bufio.NewWriterSize(w, 64<<10)
	if err := write(out); err != nil {
		return err
	}
	return out.Flush()
}

// about is the heading, for the formats that hold nothing but tables.
func (r *Report) about() Table {
	rows := []Row{
		rowOf(DetailRow, textCell("Business"), textCell(r.Business)),
		rowOf(DetailRow, textCell("Period"), textCell(r.Period())),
		rowOf(DetailRow, textCell("Currency"), textCell(r.Currency)),
		rowOf(DetailRow, textCell("Through entry"), numberCell(r.ThroughEntry)),
	}
	if tag := r.TagNote(); tag != "" {
		rows = append(rows, rowOf(DetailRow, textCell("Tag"), textCell(tag)))
	}
	return Table{Title: "About", Columns: columns(TextCell, "Report", r.Definition.Title), Rows: eachOf(rows)}
}

// TagNote says which tags the report is narrowed to or divided by, if any.
func (r *Report) TagNote() string {
	if len(r.Query.TagValues) == 0 {
		return r.Query.TagKey
	}
	return r.Query.TagKey + ": " + strings.Join(r.Query.TagValues, ", ")
}

// writeCSV puts an empty row between tables, and pads every row to one width.
func (r *Report) writeCSV(w io.Writer) error {
	tables := r.Tables
	if r.Query.Table == "" {
		tables = append(tables[:len(tables):len(tables)], r.about())
	}
	return writeTablesAsCSV(w, tables)
}

func writeTablesAsCSV(w io.Writer, tables []Table) error {
	width := 0
	for _, table := range tables {
		width = max(width, len(table.Columns))
	}
	out := csv.NewWriter(w)
	record := make([]string, width)
	write := func(row Row) error {
		clear(record)
		for i, cell := range row.Cells {
			switch cell.Kind {
			case TextCell:
				record[i] = domain.NotAFormula(cell.Text)
			case PercentCell:
				record[i] = cell.String() // without its sign it would pass for an amount
			default:
				record[i] = cell.Plain()
			}
		}
		return out.Write(record)
	}
	for i, table := range tables {
		if i > 0 {
			_ = write(Row{}) // the writer keeps its error
		}
		_ = write(table.header())
		if err := table.Rows(write); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func (t Table) header() Row {
	row := Row{Role: HeadingRow}
	for _, column := range t.Columns {
		row.Cells = append(row.Cells, textCell(column.Title))
	}
	return row
}
