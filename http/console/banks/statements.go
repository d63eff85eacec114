package banks

import (
	"cmp"
	"encoding/base64"
	"errors"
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
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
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
		in.Value = fileName(header.Filename)
		return in, data
	}
	return in, nil
}

func fileName(given string) string {
	name := []rune(datafile.Tidy(strings.ToValidUTF8(given, "?")))
	return string(name[:min(len(name), domain.MaxName)])
}

func statementList(v *ui.Visit) error {
	p, account, err := bankPage(v, "/statements")
	if err != nil {
		return err
	}
	found, err := v.Bank.Statements(v.Ctx, v.Book, account.ID, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("File"), ui.Left("Uploaded").Minor(), ui.Right("New lines"),
		ui.Right("Already there").Minor(),
		ui.Right("Closing balance").Minor(), ui.Right(""))
	for _, file := range found.Items {
		state, closing := ui.Badge(file.Status), ui.Cell{}
		if file.Status == banking.ImportPublished {
			own := ui.At("statements", file.ID)
			state = ui.Cell{Links: []ui.Link{
				ui.Link{Text: "Skipped lines", Href: own + "/skipped"}.When(file.Skipped > 0),
				v.Action("Withdraw", own+"/withdraw"),
			}}
		}
		if file.ClosingDate != "" {
			closing = ui.Money(file.Currency, file.ClosingBalance)
		}
		t.Add(ui.Text(cmp.Or(file.FileName, file.Format)).Noted(ui.Period(file.FirstDate, file.LastDate)),
			v.DayOf(file.CreatedAt),
			ui.Text(ui.Grouped(strconv.Itoa(file.Imported))), ui.Text(ui.Grouped(strconv.Itoa(file.Skipped))), closing,
			state)
	}
	t.OrElse("No statement yet", "Export one from your bank, in any form it offers.",
		v.Action("Upload a statement", ui.At("bank-accounts", account.ID)+"/upload"))
	p.Main = ui.Cards(ui.CardOf("", ui.Paged(v, t, found)))
	return v.Show(p)
}

func withdrawStatement(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.Statement)
	if err != nil {
		return err
	}
	f := v.Form("Withdraw statement")
	f.Style, f.Cancel = "danger", ui.At("bank-accounts", file.BankAccountID)+"/statements"
	p := &ui.Page{
		Section: "reconcile", Trail: []ui.Link{{Text: "Statements", Href: f.Cancel}},
		Title:    "Withdraw " + cmp.Or(file.FileName, "a statement"),
		Subtitle: "Its lines go, except those that another statement also has.",
	}
	matched, err := v.Bank.MatchedOnlyIn(v.Ctx, v.Book, file.ID)
	if err != nil {
		return err
	}
	withdraw := ui.Command[banking.BankImport](v.Bank.Withdraw)
	if matched > 0 {
		withdraw = v.Bank.UndoAndWithdraw
		f.Ticked(ui.Field{
			Name: "undo", Label: "Undo the matches and bookings of " + ui.Count(matched, "line"), Required: true,
			Hint: "What they posted is reversed, and their items wait for the bank again.",
		})
	}
	return v.Submit(p, f, "The statement was withdrawn.", withdraw.On(v, file.ID, f.Cancel))
}

func skippedLines(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.Statement)
	if err != nil {
		return err
	}
	paging := v.Paging()
	paging.Descending = false
	found, err := v.Bank.Skipped(v.Ctx, v.Book, file.ID, paging)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Skipped line"), ui.Left("Taken for").Minor(), ui.Right("Amount"), ui.Right(""))
	for _, line := range found.Items {
		var choice ui.Cell
		if !line.ForcedLineID.IsZero() {
			choice = ui.Text("Forced in").To(ui.At("bank-lines", line.ForcedLineID))
		} else if v.Key.Can(domain.ScopeReconcile) && file.Status == banking.ImportPublished {
			choice.Button = v.Button("Force in", ui.At("statements", file.ID)+"/force", "skipped", line.ID.String())
		}
		t.Add(ui.Text(ui.BankLineName(line.BankTransaction)).Noted(ui.Joined(ui.DayText(line.Date), line.Reference)),
			ui.Text("An earlier line").To(ui.At("bank-lines", line.LineID)), ui.Money(file.Currency, line.Amount),
			choice)
	}
	t.OrElse("No line was skipped", "", ui.Link{})
	return v.Show(&ui.Page{
		Section: "reconcile", Title: "Skipped in " + cmp.Or(file.FileName, "a statement"),
		Trail:    []ui.Link{{Text: "Statements", Href: ui.At("bank-accounts", file.BankAccountID) + "/statements"}},
		Subtitle: "Each looked like a line that was already imported. Force one in if the money moved a second time.",
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func forceLine(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	skipped, err := parseIDs("skipped", []string{v.Posted.Get("skipped")})
	if err != nil {
		return err
	}
	return v.Press("The line was added to those to match.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.Force(v.Ctx, request, id, skipped)
		return ui.At("statements", id) + "/skipped", err
	})
}

// uploadStatement takes a file, asks what it leaves open, previews it and imports it.
// The form carries the file from step to step, so nothing is stored before the last.
func uploadStatement(v *ui.Visit) error {
	account, err := ui.Find(v, v.Bank.Account)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "reconcile", Trail: bankTrail(account), Title: "Upload a statement", Narrow: true,
		Subtitle: "You will see its lines before anything is stored.",
	}
	start := v.Form("Preview")
	start.Cancel = ui.At("bank-accounts", account.ID)
	chosen, data := FileField(start, "Statement", "CSV, XLSX, OFX, QFX, CAMT.053, MT940 or BAI2.")
	upload := bank.Upload{Name: chosen.Value, Data: data}
	if carried, err := base64.RawURLEncoding.DecodeString(v.Posted.Get("data")); err == nil && len(carried) > 0 {
		upload.Name, upload.Data, chosen.Error = fileName(v.Posted.Get("name")), carried, ""
	}
	p.Main = ui.Cards(ui.CardOf("", start))
	if !start.Sent {
		return v.Show(p)
	}
	if upload.Data != nil {
		err = readStatement(v, p, account, upload)
		if domain.AsRefusal(err) == nil {
			return err
		}
		chosen.Refuse(domain.Invalid("", "%s", err.Error()))
	}
	return v.Render(http.StatusUnprocessableEntity, p)
}

func readStatement(v *ui.Visit, p *ui.Page, account banking.BankAccount, upload bank.Upload) error {
	f, answers := v.Form("Continue"), url.Values{}
	f.Cancel = ui.At("bank-accounts", account.ID)
	f.Hidden = append(f.Hidden, ui.Option{Name: "name", Value: upload.Name}, ui.Option{
		Name: "data", Value: base64.RawURLEncoding.EncodeToString(upload.Data),
	})
	// Backward, so that the answer about the account overrules the earlier one about its column.
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(v.Posted))) {
		if setting, isAnswer := strings.CutPrefix(name, answerPrefix); isAnswer {
			if in := f.Read(ui.Field{Name: name}); in.IsUsable() && settle(&upload, setting, in.Value) {
				answers.Set(setting, in.Value)
			}
		}
	}
	closing := f.Read(ui.Field{
		Name: "closing_balance", Label: "Closing balance",
		Hint: "From the bank's own statement, to prove the account against.",
	})
	if balance := closing.SignedAmount(account.Currency); closing.IsUsable() {
		upload.ClosingBalance = &balance
	}
	preview, err := v.Bank.Preview(v.Ctx, v.Book, account.ID, upload)
	if fault := questionIn(err); fault != nil && settle(&bank.Upload{}, fault.Option, "") {
		name := fault.Option
		if name == "meaning" {
			name += strconv.Itoa(len(answers)) // each word has an answer of its own
		}
		carry(f, answers, name)
		ask(f, name, fault)
		p.Title, p.Subtitle, p.Main = "One question about the file", upload.Name, ui.Cards(ui.CardOf("", f))
		return v.Show(p)
	}
	if datafile.AsFault(err) != nil && len(answers) > 0 {
		// An answer may be the cause, so the form keeps the file and drops the answers.
		f.Error, f.Submit = ui.Sentence(err.Error()), "Answer again"
		p.Title, p.Subtitle, p.Main = "The file cannot be read that way", upload.Name, ui.Cards(ui.CardOf("", f))
		return v.Render(http.StatusUnprocessableEntity, p)
	}
	if err != nil {
		return err
	}
	// What is imported is what was last shown.
	seen := "as " + answers.Encode()
	if v.Posted.Get("seen") == seen && !v.Posted.Has(ui.IntentField) && f.IsValid() {
		return importStatement(v, f, account, upload)
	}
	f.Hidden = append(f.Hidden, ui.Option{Name: "seen", Value: seen})
	f.Submit = "Import " + ui.Count(preview.Imported, "line")
	if preview.ClosingDate == "" || closing.Value != "" {
		closing.Wide = true
		f.Fields = append(f.Fields, closing)
	}
	if format := statement.Format(preview.Format); format != statement.CSV && format != statement.XLSX {
		carry(f, answers)
	} else {
		carry(f, answers, adjustable...)
		for _, setting := range adjustable {
			options := append([]ui.Option{{Text: "As the file or the last one shows"}},
				choicesOf(setting, usualChoices[setting])...)
			f.Choose(ui.Field{Name: answerPrefix + setting, Label: questions[setting], Wide: true}, options...)
		}
		f.Others = []ui.Option{{Value: "again", Text: "Preview again"}}
	}
	showPreview(p, f, preview)
	return v.Show(p)
}

func importStatement(v *ui.Visit, f *ui.Form, account banking.BankAccount, upload bank.Upload) error {
	request, err := f.Request()
	if err != nil {
		return err
	}
	imported, err := v.Bank.Import(v.Ctx, request, account.ID, upload)
	if err != nil {
		return err
	}
	outcome, err := matchAll(v, account.ID)
	if err != nil {
		return err
	}
	return v.Redirect(f.Cancel, "Imported "+ui.Count(imported.Imported, "line")+". "+outcome)
}

func showPreview(p *ui.Page, f *ui.Form, preview bank.Preview) {
	of := preview.Currency
	t := ui.TableOf(ui.Left("Description"), ui.Left("Reference").Minor(), ui.Right("Money in"), ui.Right("Money out"))
	for _, line := range preview.Lines {
		name := ui.Text(ui.BankLineName(line.BankTransaction)).Noted(ui.DayText(line.Date))
		if !line.Repeats.IsZero() {
			name.Class, name.Reason = "quiet", "Already imported, so it is skipped"
		}
		in, out := ui.Sides(of, line.Amount)
		t.Add(name, ui.Quiet(line.Reference), in, out)
	}
	if len(preview.Lines) < preview.Imported+preview.Skipped {
		t.Foot = "These are the first " + ui.Count(len(preview.Lines), "line") + "."
	}
	p.Title = "Does this look right?"
	p.Subtitle = ui.Joined(preview.FileName, preview.Format, ui.Period(preview.FirstDate, preview.LastDate))
	p.Narrow = false
	p.Tiles = []ui.Tile{
		{
			Label: "New lines", Value: ui.Grouped(strconv.Itoa(preview.Imported)),
			Note: ui.Count(preview.Skipped, "line") + " already imported",
		},
		{Label: "Money in", Value: ui.Price(of.Of(preview.MoneyIn))}, {
			Label: "Money out", Value: ui.Price(of.Of(preview.MoneyOut)),
		},
	}
	if preview.ClosingDate != "" {
		p.Tiles = append(p.Tiles, ui.Tile{
			Label: "Closing balance", Value: ui.Price(of.Of(preview.ClosingBalance)),
			Note: ui.DayText(preview.ClosingDate),
		})
	}
	for _, warning := range preview.Warnings {
		p.Alerts = append(p.Alerts, ui.Alert{Tone: ui.Waiting, Text: ui.Sentence(warning.Message)})
	}
	p.Main, p.Side = ui.Cards(ui.CardOf("", t.OrElse("", "The file has no lines.", ui.Link{}))),
		ui.Cards(ui.CardOf("", f))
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

// questionIn also takes the refusal of another account's file for a question, as a bank may have renamed ours.
func questionIn(err error) *datafile.Fault {
	if refusal, found := errors.AsType[statement.Overrulable](err); found {
		return refusal.Question
	}
	return datafile.AsFault(err)
}

// settle applies an answer to an upload, and reports whether there is such a setting.
func settle(upload *bank.Upload, setting, answer string) bool {
	if answer == noAccount {
		return upload.Layout.Set(accountColumn, statement.None)
	}
	if setting == "account" {
		upload.Account = answer
		return true
	}
	return upload.Layout.Set(strings.TrimRight(setting, "0123456789"), answer)
}
