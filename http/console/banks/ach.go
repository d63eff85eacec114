package banks

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

var achTrail = []ui.Link{{Text: "ACH files", Href: ui.Address("/ach")}}

func achName(file banking.PaymentFile) string {
	return cmp.Or(file.ReferenceNumber, file.ExternalID, ui.ShortID(file.ID))
}

func achBadge(file banking.PaymentFile, isDebited bool) ui.Cell {
	switch {
	case !file.VoidedAt.IsZero():
		return ui.Badge("VOIDED")
	case isDebited:
		return ui.Cell{Text: "Debited", Tone: ui.Good}
	case !file.IsCleared():
		return ui.Cell{Text: "Not yet approved", Tone: ui.Waiting}
	}
	return ui.Cell{Text: "Made", Tone: ui.Waiting}
}

func achList(v *ui.Visit) error {
	files, err := v.Bank.ACHFiles().List(v.Ctx, v.Book, domain.ID{}, v.Paging())
	if err != nil {
		return err
	}
	returns, err := v.Bank.ReturnFiles(v.Ctx, v.Book, db.Page{Limit: ui.PageSize, Descending: true})
	if err != nil {
		return err
	}
	alerts, err := RestoreAlerts(v)
	if err != nil {
		return err
	}
	debited, err := v.Bank.Debited(v.Ctx, v.Book, domain.KeysOf(files.Items)...)
	if err != nil {
		return err
	}
	made := ui.TableOf(ui.Left("File"), ui.Left("Made").Minor(), ui.Left("Effective").Minor(), ui.Left("Status"),
		ui.Right("Payments"), ui.Right("Total"))
	next := v.Action("Make an ACH file", ui.Address("/ach/new"))
	for _, file := range files.Items {
		made.Add(ui.Text(achName(file)).To(ui.At("ach", file.ID)), ui.Day(file.Date), ui.Day(file.EffectiveDate),
			achBadge(file, debited[file.ID]), ui.Text(strconv.Itoa(file.Payments)), ui.Money(domain.USD, file.Total))
	}
	back := ui.TableOf(ui.Left("File"), ui.Left("Date").Minor(), ui.Right("Returned"), ui.Right("Need a look"))
	for _, file := range returns.Items {
		back.Add(ui.Text(cmp.Or(file.FileName, ui.ShortID(file.ID))).To(ui.At("ach-returns", file.ID)),
			ui.Day(file.Date), ui.Text(strconv.Itoa(len(file.Returned))), ui.Text(strconv.Itoa(needALook(file))))
	}
	made.Class, back.Class = "list", "list"
	made.OrElse("No ACH file yet",
		"A file gathers the ACH refund payments that are waiting, for you to send to your bank.", next)
	return v.Show(&ui.Page{
		Section: "ach", Title: "ACH files", Actions: []ui.Link{
			v.Action("Upload returns", ui.Address("/ach-returns/new")), next.Primary(),
		},
		Alerts: alerts, Main: ui.Cards(ui.CardOf("", ui.Paged(v, made, files)), back.Card("Returns from the bank")),
	})
}

func makeACH(v *ui.Visit) error {
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "ach", Trail: achTrail, Title: "Make an ACH file", Narrow: true,
		Subtitle: "It takes every ACH refund payment that is waiting, and marks it submitted.",
	}
	if p.Alerts, err = RestoreAlerts(v); err != nil {
		return err
	}
	ready := slices.DeleteFunc(slices.Clone(accounts), func(account banking.BankAccount) bool {
		return account.Originator == nil
	})
	if len(ready) == 0 {
		first := noBankAccount(v)
		if len(accounts) > 0 {
			first = ui.Empty{
				Title: "Your bank's settings come first",
				Text:  "An ACH file needs the routing number and company id that your bank gave you.",
				Next:  v.Action("Open the settings", ui.At("bank-accounts", accounts[0].ID)+"/settings"),
			}
		}
		p.Main = ui.Cards(ui.CardOf("", first))
		return v.Show(p)
	}
	f := v.Form("Make the file")
	f.Cancel = ui.Address("/ach")
	order := bank.ACHOrder{
		BankAccountID: f.ChooseID(ui.Field{Name: "bank_account_id", Label: "Paid from", Required: true, Wide: true},
			BankOptions(ready)...),
		EffectiveDate: f.Date(ui.Field{
			Name: "effective_date", Label: "Effective date", Value: string(nacha.NextBankingDay(v.Today())),
		}),
		ReferenceNumber: f.Text(ui.Field{Name: "reference_number", Label: "Reference"}),
	}
	if !order.BankAccountID.IsZero() {
		if err := previewACH(v, p, f, order); err != nil {
			return err
		}
	}
	if len(ready) > 1 {
		f.Others = []ui.Option{{Value: "again", Text: "Preview again"}}
	}
	return v.Submit(p, f, "The file was made. Download it, and send it to your bank once.",
		func(request *writer.Request) (string, error) {
			file, err := v.Bank.MakeACHFile(v.Ctx, request, order)
			return ui.At("ach", file.ID), err
		})
}

// previewACH shows who would be paid, and asks again if that is no longer what was last shown.
func previewACH(v *ui.Visit, p *ui.Page, f *ui.Form, order bank.ACHOrder) error {
	preview, err := v.Bank.PreviewACHFile(v.Ctx, v.Book, order)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Payee"), ui.Left("Refund").Minor(), ui.Right("Amount"))
	names := ui.RefundCells(v, preview.Members[:min(len(preview.Members), ui.ShownRows)],
		func(member banking.FileMember) domain.ID { return member.Payment.RefundID })
	var total domain.Amount
	shown := sha256.New()
	for i, member := range preview.Members {
		total += member.Payment.Amount
		_, _ = fmt.Fprintln(shown, member.Payment.ID, member.Payment.Amount, member.Source.ID) // a hash takes all
		if i < ui.ShownRows {
			t.Add(ui.Text(member.Source.Name).Noted("account ending "+member.Source.Suffix),
				names[member.Payment.RefundID].Noted(""), ui.Money(domain.USD, member.Payment.Amount))
		}
	}
	if len(preview.Members) > ui.ShownRows {
		t.Foot = "These are the first " + ui.Count(ui.ShownRows, "payment") + "."
	}
	t.OrElse("No payment is ready", "Refunds that are paid by ACH wait here for the next file.", ui.Link{})
	p.Tiles = []ui.Tile{
		{Label: "Total", Value: ui.Price(domain.USD.Of(total))},
		{Label: "Payments", Value: ui.Digits(len(preview.Members))},
	}
	p.Main = ui.Cards(leftOutCard(v, domain.USD, preview.LeftOut), ui.CardOf("Who will be paid", t))
	seen := hex.EncodeToString(shown.Sum(nil))
	f.Hidden = append(f.Hidden, ui.Option{Name: "seen", Value: seen})
	// With nothing left to send, a second click must still reach the file that the first one made.
	if f.Sent && !v.Posted.Has(ui.IntentField) && v.Posted.Get("seen") != seen && len(preview.Members) > 0 {
		f.Error = "The payments are no longer those that were shown. Look at them again, then make the file."
	}
	return nil
}

func leftOutCard(v *ui.Visit, of domain.Currency, payments []banking.LeftOut) *ui.Card {
	names := ui.RefundCells(v, payments, func(payment banking.LeftOut) domain.ID { return payment.RefundID })
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Why"), ui.Right("Amount"))
	for _, payment := range payments {
		t.Add(names[payment.RefundID], ui.Text(v.Worded(ui.Sentence(payment.Cause)).String()),
			ui.Money(of, payment.Amount))
	}
	return t.Card("Left out")
}

func showACHFile(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.ACHFiles().One)
	if err != nil {
		return err
	}
	sent := ui.TableOf(ui.Left("Refund"), ui.Left("Trace number"), ui.Right("Amount"))
	entries := file.Entries[:min(len(file.Entries), ui.ShownRows)]
	names := ui.RefundCells(v, entries, func(entry banking.ACHEntry) domain.ID { return entry.RefundID })
	for _, entry := range entries {
		sent.Add(names[entry.RefundID], ui.Token(entry.Trace), ui.Money(domain.USD, entry.Amount))
	}
	sent.Class = "list"
	if len(file.Entries) > ui.ShownRows {
		sent.Foot = "These are the first " + ui.Count(ui.ShownRows, "payment") + "."
	}
	debited, err := v.Bank.Debited(v.Ctx, v.Book, file.ID)
	if err != nil {
		return err
	}
	own := ui.At("ach", file.ID)
	isOut := file.VoidedAt.IsZero() && !debited[file.ID]
	var alerts []ui.Alert
	if file.VoidedAt.IsZero() && debited[file.ID] {
		alerts = append(alerts, ui.Alert{
			Tone: ui.Waiting, Actions: []ui.Link{v.Action("Download a copy", own+"/download?copy=true")},
			Text: "The bank has already taken money for this file. Sending it again would pay its refunds twice.",
		})
	}
	if isOut && !file.IsCleared() {
		alerts = append(alerts, ui.Alert{
			Tone: ui.Waiting, Text: "The file can be downloaded once a second person has approved it.",
			Actions: []ui.Link{{Text: "Open the request", Href: ui.At("approvals", file.ApprovalID)}},
		})
	}
	return v.Show(&ui.Page{
		Section: "ach", Trail: achTrail, Title: "ACH file " + achName(file.PaymentFile),
		Badges: []ui.Cell{achBadge(file.PaymentFile, debited[file.ID])}, Alerts: alerts,
		Subtitle: ui.Joined(file.CompanyName, ui.DayText(file.Date)),
		Actions: []ui.Link{
			v.Action("Void", own+"/void").When(isOut),
			v.Action("Download", own+"/download").Primary().When(isOut && file.IsCleared()),
		},
		Tiles: []ui.Tile{
			{Label: "Total", Value: ui.Price(domain.USD.Of(file.Total))},
			{Label: "Payments", Value: ui.Digits(file.Payments)},
			{Label: "Effective", Value: ui.DayText(file.EffectiveDate)},
		},
		Main: ui.Cards(leftOutCard(v, domain.USD, file.LeftOut), ui.CardOf("Payments", sent)),
	})
}

func downloadACH(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	debited, err := v.Bank.Debited(v.Ctx, v.Book, id)
	if err != nil {
		return err
	}
	if debited[id] && !v.Query.Has("copy") {
		return v.Redirect(ui.At("ach", id), "") // to the warning, from a page that was open before
	}
	content, err := v.Bank.ACHFiles().Content(v.Ctx, &writer.Request{Business: v.Book, KeyID: v.Key.ID}, id)
	if err != nil {
		return err
	}
	web.Download(v.Echo, "text/plain", "refunds_"+ui.ShortID(id)+".ach")
	_, err = web.Stream(v.Echo).Write(content)
	return err
}

func voidACH(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.ACHFiles().One)
	if err != nil {
		return err
	}
	f := v.Form("Void the file")
	f.Style, f.Cancel = "danger", ui.At("ach", file.ID)
	f.Ticked(ui.Field{Name: "unsent", Label: "The bank has not taken this file, and will not", Required: true})
	p := &ui.Page{
		Section: "ach", Trail: achTrail, Title: "Void ACH file " + achName(file.PaymentFile),
		Subtitle: "Its payments wait for the next file. If the bank pays this one too, " +
			ui.Price(domain.USD.Of(file.Total)) + " leaves twice.",
	}
	return v.Submit(p, f, "The file was voided.", ui.Act(v, v.Bank.ACHFiles().Void, file.ID, f.Cancel))
}
