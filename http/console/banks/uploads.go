package banks

import (
	"cmp"
	"encoding/base64"
	"io"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
)

const (
	maxUpload    = 10 << 20
	answerPrefix = "answer."
	// accountColumn is the option for where a table names its accounts, and noAccount answers that it does not.
	accountColumn = "columns.account"
	noAccount     = accountColumn + "=" + statement.None
)

// FileField asks for a file. Once there is one it gives its bytes, and the field's value is its name.
func FileField(f *ui.Form, label, hint string) (in *ui.Field, data []byte) {
	f.Uploads = true
	in = f.Add(ui.Field{Name: "file", Label: label, Kind: "file", Wide: true, Hint: hint + " Up to 10 MB."})
	in.Required = true
	if !f.Sent {
		return in, nil
	}
	file, header, err := f.Viewer.Echo.Request().FormFile(in.Name)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(file)
	}
	switch {
	case err != nil || len(data) == 0:
		in.Error = "Choose a file that is not empty."
	case len(data) > maxUpload:
		in.Error = "The file is larger than 10 MB. The API and the command line take larger ones."
	default:
		in.Value = web.FileName(header.Filename)
		return in, data
	}
	return in, nil
}

// fileInHand is the file that a form carried from its last step, or else the one that was just chosen.
func fileInHand(v *ui.Visit, chosen *ui.Field, uploaded []byte) (name string, data []byte) {
	carried, err := base64.RawURLEncoding.DecodeString(v.Posted.Get("data"))
	if err != nil || len(carried) == 0 {
		return chosen.Value, uploaded
	}
	chosen.Error = ""
	return web.FileName(v.Posted.Get("name")), carried
}

// carryFile keeps a file in a form, for its next step.
func carryFile(f *ui.Form, name string, data []byte) {
	f.Hidden = append(f.Hidden, ui.Option{Name: "name", Value: name},
		ui.Option{Name: "data", Value: base64.RawURLEncoding.EncodeToString(data)})
}

// carry keeps the answers so far for the next step, except those that are asked again.
func carry(f *ui.Form, answers url.Values, except ...string) {
	for _, setting := range slices.Sorted(maps.Keys(answers)) {
		if !slices.Contains(except, setting) {
			f.Hidden = append(f.Hidden, ui.Option{Name: answerPrefix + setting, Value: answers.Get(setting)})
		}
	}
}

func ask(f *ui.Form, name string, fault *datafile.Fault) {
	question := &ui.Field{Name: answerPrefix + name, Kind: "radio", Required: true, Wide: true}
	question.Options = choicesOf(fault.Option, fault.Choices)
	if slices.Contains(fault.Instead, accountColumn) {
		words := choiceWords[accountColumn+" "+statement.None]
		question.Options = append(question.Options, ui.Option{Value: noAccount, Text: words})
	}
	column := strings.ReplaceAll(strings.TrimPrefix(fault.Option, "columns."), "_", " ")
	question.Label = cmp.Or(questions[fault.Option], "Which column holds the "+column+"?")
	question.Hint = ui.Sentence(fault.Cause)
	if fault.Line > 0 {
		question.Hint = "Line " + strconv.Itoa(fault.Line) + ": " + fault.Cause + "."
	}
	if len(fault.Choices) == 0 {
		question.Kind = "text"
	}
	f.Fields = append(f.Fields, question)
}

var (
	questions = map[string]string{
		"date_order": "How are its dates written?", "decimal_mark": "How are its amounts written?",
		"positive_is_out": "What is an amount with no sign?",
		"sheet":           "Which sheet is the statement?", "encoding": "Which encoding is it in?",
		"header_line": "Which line holds the column names?",
		"account":     "Which of its accounts is this one?", "separator": "What separates its columns?",
		"meaning":     "What does this word mean?",
		accountColumn: "What names the account of each row?",
		"columns.fee": "Which column holds fees that are charged on top of the amounts?",
	}
	choiceWords = map[string]string{
		"date_order dmy": "Day first: 31/12", "date_order mdy": "Month first: 12/31", "date_order ymd": "Year first",
		"decimal_mark .": "With a point: 1,234.50", "decimal_mark ,": "With a comma: 1.234,50",
		"positive_is_out true": "Money out", "positive_is_out false": "Money in",
		"meaning in": "Money in", "meaning out": "Money out",
		"meaning booked": "The money moved", "meaning not_booked": "No money moved",
		statement.None: "None of these", "columns.amount none": "Money out and money in have a column each",
		"columns.account titles": "The title above it", "columns.account none": "No column or title names an account",
	}
	// adjustable is what a table can be misread in without any fault.
	adjustable   = []string{"date_order", "positive_is_out"}
	usualChoices = map[string][]string{"date_order": {"mdy", "dmy", "ymd"}, "positive_is_out": {"false", "true"}}
)

func choicesOf(setting string, choices []string) (options []ui.Option) {
	for _, choice := range choices {
		key := choice[strings.LastIndex(choice, "=")+1:] // a word's meaning follows the word
		words := cmp.Or(choiceWords[setting+" "+key], choiceWords[choice], choice)
		options = append(options, ui.Option{Value: choice, Text: words})
	}
	return options
}
