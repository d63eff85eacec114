package app

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/http/web"
)

// readInput reads a file up to the limit of its size, or standard input for "-".
func readInput(input io.Reader, path string) ([]byte, error) {
	if path == "-" {
		return datafile.ReadAll(input)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return datafile.ReadAll(file)
}

// fileName is the name under which a file is recorded.
func fileName(path string) string { return web.FileName(filepath.Base(path)) }

// addTableFlags adds the flags that say how to read a CSV or XLSX file.
func addTableFlags(flags *pflag.FlagSet, settings *table.Settings) {
	flags.StringVar((*string)(&settings.DateOrder), "date-order", "",
		"order of dates such as 01/02/2026: dmy, mdy or ymd")
	flags.StringVar((*string)(&settings.DecimalMark), "decimal-mark", "", `decimal mark of amounts: "." or ","`)
	flags.StringVar(&settings.Separator, "separator", "", `character between cells, or "tab"`)
	flags.StringVar(&settings.Encoding, "encoding", "", "text encoding, such as windows-1250")
	flags.StringVar(&settings.Sheet, "sheet", "", "name of the worksheet")
	flags.IntVar(&settings.HeaderLine, "header-line", 0, "line that holds the column names")
}

// addLayoutFlags adds a flag for each part of a table's layout, and returns the
// function that gives the layout once they are parsed.
func addLayoutFlags(flags *pflag.FlagSet) func() statement.Layout {
	var layout statement.Layout
	addTableFlags(flags, &layout.Settings)
	positiveIsOut := flags.Bool("positive-is-out", false, "an unsigned amount is spending, as in card exports")
	flags.StringArrayVar(&layout.Meanings, "meaning", nil,
		`what a word of the file means, as in "K=in": in, out, booked or not_booked; repeat for more`)
	for _, column := range layout.Columns.Settings() {
		flags.StringVar(column.Name, layoutFlag("columns."+column.Key), "",
			fmt.Sprintf("name or number of the %s column", strings.ReplaceAll(column.Key, "_", " ")))
	}
	flags.StringArrayVar(&layout.Columns.Description, layoutFlag("columns.description"), nil,
		"name or number of a description column; repeat for more")
	return func() statement.Layout {
		if *positiveIsOut || flags.Changed("positive-is-out") {
			layout.PositiveIsOut = positiveIsOut
		}
		return layout
	}
}

// layoutQuery is a layout as the API's parameters.
func layoutQuery(layout statement.Layout) url.Values {
	query := tableQuery(layout.Settings)
	if layout.PositiveIsOut != nil {
		query.Set("positive_is_out", strconv.FormatBool(*layout.PositiveIsOut))
	}
	for _, column := range layout.Columns.Settings() {
		query.Set(column.Key+"_column", *column.Name)
	}
	query["description_column"] = web.Map(layout.Columns.Description, web.EscapeCommas)
	query["meaning"] = web.Map(layout.Meanings, web.EscapeCommas)
	return query
}

// tableQuery is a table's settings as the API's parameters, to which an empty one is an absent one.
func tableQuery(settings table.Settings) url.Values {
	query := url.Values{
		"sheet": {settings.Sheet}, "separator": {settings.Separator}, "encoding": {settings.Encoding},
		"date_order": {string(settings.DateOrder)}, "decimal_mark": {string(settings.DecimalMark)},
	}
	if settings.HeaderLine != 0 {
		query.Set("header_line", strconv.Itoa(settings.HeaderLine))
	}
	return query
}

// layoutFlag is the flag for a layout's option: date-column for columns.date.
func layoutFlag(option string) string {
	if column, ok := strings.CutPrefix(option, "columns."); ok {
		option = column + "-column"
	}
	return flagFor(option)
}

// explainFileError names the file, and the flag that would settle its fault.
func explainFileError(path string, err error) error {
	if fault := datafile.AsFault(err); fault != nil {
		spelled := fault.Spelled(func(option string) string { return "--" + layoutFlag(option) })
		if fault.Option == "positive_is_out" {
			// After a space, the value of a switch would be taken for a file.
			spelled = spelled.SettledBy("--positive-is-out=true or --positive-is-out=false")
		}
		return errors.New(path + ": " + spelled.Error())
	}
	switch refusal := domain.AsRefusal(err); {
	case refusal == nil:
		return err
	case refusal.Code.Name == statement.CodeWrongStatement.Name && refusal.Field == "columns.account":
		return fmt.Errorf("%s: %s, with --account-column none", path, refusal.Message)
	case refusal.Code.Name == statement.CodeWrongStatement.Name && refusal.Field != "":
		return fmt.Errorf("%s: %s with --%s", path, refusal.Message, refusal.Field)
	case refusal.Field != "":
		return fmt.Errorf("--%s %s", layoutFlag(refusal.Field), refusal.Message)
	}
	return fmt.Errorf("%s: %w", path, err)
}
