package console

import (
	"cmp"
	"encoding/base64"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/ledger/bank"
)

const (
	maxUpload = 10 << 20
	// maxUploadForm has room for a file that a form carries on to its next step as text.
	maxUploadForm = 15 << 20
	answerPrefix  = "answer."
)

// file asks for a file. Once there is one it gives its bytes, and the field's value is its name.
func (f *form) file(label, hint string) (in *field, data []byte) {
	f.Uploads = true
	in = f.add(field{Name: "file", Label: label, Kind: "file", Wide: true, Hint: hint + " Up to 10 MB."})
	in.Required = true
	if !f.sent {
		return in, nil
	}
	file, header, err := f.visit.echo.Request().FormFile(in.Name)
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
		in.Value = fileName(header.Filename)
		return in, data
	}
	return in, nil
}

func fileName(given string) string {
	name := []rune(datafile.Tidy(strings.ToValidUTF8(given, "?")))
	return string(name[:min(len(name), domain.MaxName)])
}

func statementList(v *visit) error {
	p, account, err := v.bankPage("/statements")
	if err != nil {
		return err
	}
	found, err := v.bank.Statements(v.ctx, v.book, account.ID, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("File"), left("Uploaded").minor(), right("New lines"), right("Already there").minor(),
		right("Closing balance").minor(), right(""))
	for _, file := range found.Items {
		state, closing := badge(file.Status), cell{}
		if file.Status == banking.ImportPublished {
			state = cell{Links: []link{v.action("Withdraw", at("statements", file.ID)+"/withdraw")}}
		}
		if file.ClosingDate != "" {
			closing = money(file.Currency, file.ClosingBalance)
		}
		t.add(text(cmp.Or(file.FileName, file.Format)).noted(period(file.FirstDate, file.LastDate)),
			v.dayOf(file.CreatedAt),
			text(grouped(strconv.Itoa(file.Imported))), text(grouped(strconv.Itoa(file.Skipped))), closing, state)
	}
	t.orElse("No statement yet", "Export one from your bank, in any form it offers.",
		v.action("Upload a statement", at("bank-accounts", account.ID)+"/upload"))
	p.Main = cards(cardOf("", paged(v, t, found)))
	return v.show(p)
}

func withdrawStatement(v *visit) error {
	file, err := find(v, v.bank.Statement)
	if err != nil {
		return err
	}
	f := v.form("Withdraw statement")
	f.Style, f.Cancel = "danger", at("bank-accounts", file.BankAccountID)+"/statements"
	p := &page{
		Section: "reconcile", Trail: []link{{Text: "Statements", Href: f.Cancel}},
		Title:    "Withdraw " + cmp.Or(file.FileName, "a statement"),
		Subtitle: "Its lines go, except those that another statement also has.",
	}
	return v.submit(p, f, "The statement was withdrawn.", command[banking.BankImport](v.bank.Withdraw).
		on(v, file.ID, f.Cancel))
}

// uploadStatement takes a file, asks what it leaves open, previews it and imports it.
// The form carries the file from step to step, so nothing is stored before the last.
func uploadStatement(v *visit) error {
	account, err := find(v, v.bank.Account)
	if err != nil {
		return err
	}
	p := &page{
		Section: "reconcile", Trail: bankTrail(account), Title: "Upload a statement", Narrow: true,
		Subtitle: "You will see its lines before anything is stored.",
	}
	start := v.form("Preview")
	start.Cancel = at("bank-accounts", account.ID)
	chosen, data := start.file("Statement", "CSV, XLSX, OFX, QFX, CAMT.053, MT940 or BAI2.")
	upload := bank.Upload{Name: chosen.Value, Data: data}
	if carried, err := base64.RawURLEncoding.DecodeString(v.posted.Get("data")); err == nil && len(carried) > 0 {
		upload.Name, upload.Data, chosen.Error = fileName(v.posted.Get("name")), carried, ""
	}
	p.Main = cards(cardOf("", start))
	if !start.sent {
		return v.show(p)
	}
	if upload.Data != nil {
		err = v.readStatement(p, account, upload)
		if domain.AsRefusal(err) == nil {
			return err
		}
		chosen.refuse(domain.Invalid("", "%s", err.Error()))
	}
	return v.render(http.StatusUnprocessableEntity, p)
}

func (v *visit) readStatement(p *page, account banking.BankAccount, upload bank.Upload) error {
	f, answers := v.form("Continue"), url.Values{}
	f.Cancel = at("bank-accounts", account.ID)
	f.Hidden = append(f.Hidden, option{Name: "name", Value: upload.Name}, option{
		Name: "data", Value: base64.RawURLEncoding.EncodeToString(upload.Data),
	})
	for _, name := range slices.Sorted(maps.Keys(v.posted)) {
		if setting, isAnswer := strings.CutPrefix(name, answerPrefix); isAnswer {
			if in := f.read(field{Name: name}); in.isUsable() && settle(&upload, setting, in.Value) {
				answers.Set(setting, in.Value)
			}
		}
	}
	closing := f.read(field{
		Name: "closing_balance", Label: "Closing balance",
		Hint: "From the bank's own statement, to prove the account against.",
	})
	if balance := closing.signedAmount(account.Currency); closing.isUsable() {
		upload.ClosingBalance = &balance
	}
	preview, err := v.bank.Preview(v.ctx, v.book, account.ID, upload)
	if fault := questionIn(err); fault != nil && settle(&bank.Upload{}, fault.Option, "") {
		name := fault.Option
		if name == "meaning" {
			name += strconv.Itoa(len(answers)) // each word has an answer of its own
		}
		f.carry(answers, name)
		f.ask(name, fault)
		p.Title, p.Subtitle, p.Main = "One question about the file", upload.Name, cards(cardOf("", f))
		return v.show(p)
	}
	if datafile.AsFault(err) != nil && len(answers) > 0 {
		// An answer may be the cause, so the form keeps the file and drops the answers.
		f.Error, f.Submit = sentence(err.Error()), "Answer again"
		p.Title, p.Subtitle, p.Main = "The file cannot be read that way", upload.Name, cards(cardOf("", f))
		return v.render(http.StatusUnprocessableEntity, p)
	}
	if err != nil {
		return err
	}
	// What is imported is what was last shown.
	seen := "as " + answers.Encode()
	if v.posted.Get("seen") == seen && !v.posted.Has(intentField) && f.isValid() {
		return v.importStatement(f, account, upload)
	}
	f.Hidden = append(f.Hidden, option{Name: "seen", Value: seen})
	f.Submit = "Import " + count(preview.Imported, "line")
	if preview.ClosingDate == "" || closing.Value != "" {
		closing.Wide = true
		f.Fields = append(f.Fields, closing)
	}
	if format := statement.Format(preview.Format); format != statement.CSV && format != statement.XLSX {
		f.carry(answers)
	} else {
		f.carry(answers, adjustable...)
		for _, setting := range adjustable {
			options := append([]option{{Text: "As the file or the last one shows"}},
				choicesOf(setting, usualChoices[setting])...)
			f.choose(field{Name: answerPrefix + setting, Label: questions[setting], Wide: true}, options...)
		}
		f.Others = []option{{Value: "again", Text: "Preview again"}}
	}
	showPreview(p, f, preview)
	return v.show(p)
}

func (v *visit) importStatement(f *form, account banking.BankAccount, upload bank.Upload) error {
	request, err := f.request()
	if err != nil {
		return err
	}
	imported, err := v.bank.Import(v.ctx, request, account.ID, upload)
	if err != nil {
		return err
	}
	outcome, err := v.matchAll(account.ID)
	if err != nil {
		return err
	}
	return v.redirect(f.Cancel, "Imported "+count(imported.Imported, "line")+". "+outcome)
}

func showPreview(p *page, f *form, preview bank.Preview) {
	of := preview.Currency
	t := tableOf(left("Description"), left("Reference").minor(), right("Money in"), right("Money out"))
	for _, line := range preview.Lines {
		name := text(bankLineName(line.BankTransaction)).noted(dayText(line.Date))
		if !line.Repeats.IsZero() {
			name.Class, name.Reason = "quiet", "Already imported, so it is skipped"
		}
		in, out := sides(of, line.Amount)
		t.add(name, quiet(line.Reference), in, out)
	}
	if len(preview.Lines) < preview.Imported+preview.Skipped {
		t.Foot = "These are the first " + count(len(preview.Lines), "line") + "."
	}
	p.Title = "Does this look right?"
	p.Subtitle = joined(preview.FileName, preview.Format, period(preview.FirstDate, preview.LastDate))
	p.Narrow = false
	p.Tiles = []tile{
		{
			Label: "New lines", Value: grouped(strconv.Itoa(preview.Imported)),
			Note: count(preview.Skipped, "line") + " already imported",
		},
		{Label: "Money in", Value: price(of.Of(preview.MoneyIn))}, {
			Label: "Money out", Value: price(of.Of(preview.MoneyOut)),
		},
	}
	if preview.ClosingDate != "" {
		p.Tiles = append(p.Tiles, tile{
			Label: "Closing balance", Value: price(of.Of(preview.ClosingBalance)), Note: dayText(preview.ClosingDate),
		})
	}
	for _, warning := range preview.Warnings {
		p.Alerts = append(p.Alerts, alert{Tone: waiting, Text: sentence(warning.Message)})
	}
	p.Main, p.Side = cards(cardOf("", t.orElse("", "The file has no lines.", link{}))), cards(cardOf("", f))
}

// carry keeps the answers so far for the next step, except those that are asked again.
func (f *form) carry(answers url.Values, except ...string) {
	for _, setting := range slices.Sorted(maps.Keys(answers)) {
		if !slices.Contains(except, setting) {
			f.Hidden = append(f.Hidden, option{Name: answerPrefix + setting, Value: answers.Get(setting)})
		}
	}
}

func (f *form) ask(name string, fault *datafile.Fault) {
	question := &field{Name: answerPrefix + name, Kind: "radio", Required: true, Wide: true}
	question.Options = choicesOf(fault.Option, fault.Choices)
	column := strings.ReplaceAll(strings.TrimPrefix(fault.Option, "columns."), "_", " ")
	question.Label = cmp.Or(questions[fault.Option], "Which column holds the "+column+"?")
	question.Hint = sentence(fault.Cause)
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
		"columns.fee": "Which column holds fees that are charged on top of the amounts?",
	}
	choiceWords = map[string]string{
		"date_order dmy": "Day first: 31/12", "date_order mdy": "Month first: 12/31", "date_order ymd": "Year first",
		"decimal_mark .": "With a point: 1,234.50", "decimal_mark ,": "With a comma: 1.234,50",
		"positive_is_out true": "Money out", "positive_is_out false": "Money in",
		"meaning in": "Money in", "meaning out": "Money out",
		"meaning booked": "The money moved", "meaning not_booked": "No money moved",
		statement.None: "None of these", "columns.amount none": "Money out and money in have a column each",
	}
	// adjustable is what a table can be misread in without any fault.
	adjustable   = []string{"date_order", "positive_is_out"}
	usualChoices = map[string][]string{"date_order": {"mdy", "dmy", "ymd"}, "positive_is_out": {"false", "true"}}
)

func choicesOf(setting string, choices []string) (options []option) {
	for _, choice := range choices {
		key := choice[strings.LastIndex(choice, "=")+1:] // a word's meaning follows the word
		words := cmp.Or(choiceWords[setting+" "+key], choiceWords[choice], choice)
		options = append(options, option{Value: choice, Text: words})
	}
	return options
}

// questionIn also takes the refusal of another account's file for a question, as a bank may have renamed ours.
func questionIn(err error) *datafile.Fault {
	refusal := domain.AsRefusal(err)
	if refusal != nil && refusal.Code == statement.CodeWrongStatement && refusal.Field != "" {
		return datafile.Faultf(0, "", "%s", refusal.Message).SettledBy(refusal.Field)
	}
	return datafile.AsFault(err)
}

// settle applies an answer to an upload, and reports whether there is such a setting.
func settle(upload *bank.Upload, setting, answer string) bool {
	if setting == "account" {
		upload.Account = answer
		return true
	}
	return upload.Layout.Set(strings.TrimRight(setting, "0123456789"), answer)
}
