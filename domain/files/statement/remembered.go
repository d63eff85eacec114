package statement

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/table"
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
	return digest(strings.TrimRight(strings.Join(grid.Header.Folded(), ","), ","))
}

// Shape is the same for two files only if they word a transaction alike.
func (f File) Shape() string {
	if f.Format != CSV && f.Format != XLSX {
		return string(f.Format)
	}
	c := f.Layout.Columns
	names := []string{f.Layout.Header, c.Reference, c.ChequeNumber, c.EndToEndID, c.Counterparty}
	names = append(names, c.Description...)
	for i, name := range names {
		names[i] = table.Fold(name)
	}
	return digest(names...)
}

// recall finds the latest remembered layout that fits.
func (r *reader) recall(fits func(Layout) bool) (_ Layout, found bool) {
	if i := slices.IndexFunc(r.Remembered, fits); i >= 0 {
		return r.Remembered[i], true
	}
	return Layout{}, false
}

// trusted drops what a layout from before headers were noted may hold without
// proof, for a table of some width.
func (l Layout) trusted(width int) Layout {
	if l.Header != "" {
		return l
	}
	if l.PositiveIsOut != nil && *l.PositiveIsOut && len(l.columnNames()) < width {
		l.PositiveIsOut = nil
		l.wasCard = true
	}
	l.Columns.Description = nil
	for _, name := range []*string{&l.Columns.Currency, &l.Columns.Status} {
		if _, known := headingOf(*name); known {
			*name = ""
		}
	}
	return l
}

// fits reports whether a layout belongs to a table's header. One that noted no
// header belongs to any that has all of its columns.
func (l Layout) fits(grid *table.Table, header string) bool {
	if l.Header != "" {
		return l.Header == header
	}
	byNumber := strings.Trim(l.Columns.Date, "0123456789") == ""
	return (!byNumber || grid.Header.Line == 0) && !slices.ContainsFunc(l.columnNames(), func(name string) bool {
		return grid.Column(name) == table.NoColumn
	})
}

func (l Layout) columnNames() []string {
	names := slices.Clone(l.Columns.Description)
	for _, setting := range l.Columns.Settings() {
		names = append(names, *setting.Name)
	}
	return slices.DeleteFunc(distinct(names), func(name string) bool { return name == None })
}

// openTable opens a table and finds the layout of its header. It can take a
// remembered sheet or separator to see that header at all.
func (r *reader) openTable(data []byte) (*table.Table, Layout, error) {
	const mostTries = 4
	given := r.Layout.Grid()
	tried := map[table.Settings]bool{given: true}
	for _, remembered := range r.Remembered {
		settings := given.Or(remembered.Grid())
		if tried[settings] || len(tried) > mostTries {
			continue
		}
		tried[settings] = true
		if grid, err := table.Open(r.ctx, data, settings, r.isHeader); err == nil {
			if layout, found := r.recallFor(grid); found && layout.Grid() == settings {
				return grid, layout, nil
			}
		}
	}
	grid, err := table.Open(r.ctx, data, given, r.isHeader)
	if err != nil {
		return nil, Layout{}, err
	}
	layout, _ := r.recallFor(grid)
	layout.Settings = table.Settings{DateOrder: layout.DateOrder, DecimalMark: layout.DecimalMark}.Or(given)
	return grid, layout, nil
}

func (r *reader) recallFor(grid *table.Table) (Layout, bool) {
	header := headerOf(grid)
	remembered, found := r.recall(func(l Layout) bool { return l.fits(grid, header) })
	layout := r.Layout.or(remembered.trusted(len(grid.Header.Cells)))
	layout.Header = header
	return layout, found
}
