package statement

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/table"
)

func digest(texts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(texts, "\n")))
	return fmt.Sprintf("%x", sum[:8])
}

// headerOf is the same for every export with the same column names, however it
// was saved. A table without a header is known by its width.
func headerOf(grid *table.Table) string {
	if grid.Header.Line == 0 {
		for row := range grid.Rows() {
			return fmt.Sprintf("%d columns", len(row.Cells))
		}
	}
	var names []string
	for _, cell := range grid.Header.Cells {
		names = append(names, table.Fold(cell.Text))
	}
	return digest(strings.TrimRight(strings.Join(names, ","), ","))
}

// Shape is the same for two files only if they word a transaction alike.
func (f File) Shape() string {
	if f.Format != CSV && f.Format != XLSX {
		return string(f.Format)
	}
	c := f.Layout.Columns
	names := slices.Concat([]string{f.Layout.Header, c.Reference, c.ChequeNumber, c.EndToEndID, c.Counterparty}, c.Description)
	for i, name := range names {
		names[i] = table.Fold(name)
	}
	return digest(names...)
}

// recall completes the given layout with the latest remembered one that fits.
func (r *reader) recall(fits func(Layout) bool) (layout Layout, found bool) {
	for _, remembered := range r.Remembered {
		if fits(remembered) {
			return r.Layout.or(remembered.trusted()), true
		}
	}
	return r.Layout, false
}

// trusted drops what a layout from before headers were noted may hold without proof.
func (l Layout) trusted() Layout {
	if l.Header != "" {
		return l
	}
	l.Columns.Description = nil
	if _, known := headingOf(l.Columns.Currency); known {
		l.Columns.Currency = ""
	}
	return l
}

// fits reports whether a layout belongs to a table's header. One that noted no
// header belongs to any that has all of its columns.
func (l Layout) fits(grid *table.Table, header string) bool {
	if l.Header != "" {
		return l.Header == header
	}
	names := slices.Clone(l.Columns.Description)
	for _, setting := range l.Columns.Settings() {
		names = append(names, *setting.Name)
	}
	byNumber := strings.Trim(l.Columns.Date, "0123456789") == ""
	return (!byNumber || grid.Header.Line == 0) && !slices.ContainsFunc(names, func(name string) bool {
		return name != "" && name != None && grid.Column(name) == table.NoColumn
	})
}

// openTable opens a table and finds the layout of its header. It can take a
// remembered sheet or separator to see that header at all.
func (r *reader) openTable(data []byte) (*table.Table, Layout, error) {
	isHeader := func(row table.Row) bool {
		return r.Layout.Columns.isHeader(row) ||
			slices.ContainsFunc(r.Remembered, func(l Layout) bool { return l.Columns.isHeader(row) })
	}
	given := r.Layout.Grid()
	tried := map[table.Settings]bool{given: true}
	for _, remembered := range r.Remembered {
		settings := given.Or(remembered.Grid())
		if tried[settings] {
			continue
		}
		tried[settings] = true
		if grid, err := table.Open(r.ctx, data, settings, isHeader); err == nil {
			if layout, found := r.recallFor(grid); found && layout.Grid() == settings {
				return grid, layout, nil
			}
		}
	}
	grid, err := table.Open(r.ctx, data, given, isHeader)
	if err != nil {
		return nil, Layout{}, err
	}
	layout, _ := r.recallFor(grid)
	layout.Settings = table.Settings{DateOrder: layout.DateOrder, DecimalMark: layout.DecimalMark}.Or(given)
	return grid, layout, nil
}

func (r *reader) recallFor(grid *table.Table) (Layout, bool) {
	header := headerOf(grid)
	layout, found := r.recall(func(l Layout) bool { return l.fits(grid, header) })
	layout.Header = header
	return layout, found
}
