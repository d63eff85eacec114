package banks

import (
	"errors"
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
)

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
	var upload bank.Upload
	upload.Name, upload.Data = fileInHand(v, chosen, data)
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
	f := v.Form("Continue")
	answers := url.Values{}
	f.Cancel = ui.At("bank-accounts", account.ID)
	carryFile(f, upload.Name, upload.Data)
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
		p.Title, p.Subtitle = "One question about the file", upload.Name
		p.Main = ui.Cards(ui.CardOf("", f))
		return v.Show(p)
	}
	if datafile.AsFault(err) != nil && len(answers) > 0 {
		// An answer may be the cause, so the form keeps the file and drops the answers.
		f.Error, f.Submit = ui.Sentence(err.Error()), "Answer again"
		p.Title, p.Subtitle = "The file cannot be read that way", upload.Name
		p.Main = ui.Cards(ui.CardOf("", f))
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
			Label: "New lines", Value: ui.Digits(preview.Imported),
			Note: ui.Count(preview.Skipped, "line") + " already imported",
		},
		{Label: "Money in", Value: ui.Price(of.Of(preview.MoneyIn))},
		{Label: "Money out", Value: ui.Price(of.Of(preview.MoneyOut))},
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
	p.Main = ui.Cards(ui.CardOf("", t.OrElse("", "The file has no lines.", ui.Link{})))
	p.Side = ui.Cards(ui.CardOf("", f))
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
