package console

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

var achTrail = []link{{Text: "ACH files", Href: address("/ach")}}

func achName(file banking.PaymentFile) string {
	return cmp.Or(file.ReferenceNumber, file.ExternalID, shortID(file.ID))
}

func achBadge(file banking.PaymentFile) cell {
	if !file.VoidedAt.IsZero() {
		return badge("VOIDED")
	}
	return cell{Text: "Made", Tone: good}
}

func achList(v *visit) error {
	files, err := v.bank.ACHFiles().List(v.ctx, v.book, domain.ID{}, v.paging())
	if err != nil {
		return err
	}
	returns, err := v.bank.ReturnFiles(v.ctx, v.book, db.Page{Limit: pageSize, Descending: true})
	if err != nil {
		return err
	}
	alerts, err := v.restoreAlerts()
	if err != nil {
		return err
	}
	made := tableOf(left("File"), left("Made").minor(), left("Effective").minor(), left("Status"),
		right("Payments"), right("Total"))
	next := v.action("Make an ACH file", address("/ach/new"))
	for _, file := range files.Items {
		made.add(text(achName(file)).to(at("ach", file.ID)), day(file.Date), day(file.EffectiveDate), achBadge(file),
			text(strconv.Itoa(file.Payments)), money(domain.USD, file.Total))
	}
	back := tableOf(left("File"), left("Date").minor(), right("Returned"), right("Need a look"))
	for _, file := range returns.Items {
		back.add(text(cmp.Or(file.FileName, shortID(file.ID))).to(at("ach-returns", file.ID)), day(file.Date),
			text(strconv.Itoa(len(file.Returned))), text(strconv.Itoa(needALook(file))))
	}
	made.Class, back.Class = "list", "list"
	made.orElse("No ACH file yet",
		"A file gathers the ACH refund payments that are waiting, for you to send to your bank.", next)
	return v.show(&page{
		Section: "ach", Title: "ACH files", Actions: []link{
			v.action("Upload returns", address("/ach-returns/new")), next.primary(),
		},
		Alerts: alerts, Main: cards(cardOf("", paged(v, made, files)), back.card("Returns from the bank")),
	})
}

// needALook counts what a return file left to a person.
func needALook(file banking.ACHReturns) int {
	applied := func(notice banking.ACHNotice) bool { return notice.Applied }
	return len(file.Unplaced) + len(slices.DeleteFunc(slices.Clone(file.Notices), applied))
}

func makeACH(v *visit) error {
	accounts, err := v.bank.Accounts(v.ctx, v.book)
	if err != nil {
		return err
	}
	p := &page{
		Section: "ach", Trail: achTrail, Title: "Make an ACH file", Narrow: true,
		Subtitle: "It takes every ACH refund payment that is waiting, and marks it submitted.",
	}
	if p.Alerts, err = v.restoreAlerts(); err != nil {
		return err
	}
	ready := slices.DeleteFunc(slices.Clone(accounts), func(account banking.BankAccount) bool {
		return account.Originator == nil
	})
	if len(ready) == 0 {
		first := v.noBankAccount()
		if len(accounts) > 0 {
			first = empty{
				"Your bank's settings come first",
				"An ACH file needs the routing number and company id that your bank gave you.",
				v.action("Open the settings", at("bank-accounts", accounts[0].ID)+"/settings"),
			}
		}
		p.Main = cards(cardOf("", first))
		return v.show(p)
	}
	f := v.form("Make the file")
	f.Cancel = address("/ach")
	order := bank.ACHOrder{
		BankAccountID: f.chooseID(field{Name: "bank_account_id", Label: "Paid from", Required: true, Wide: true},
			bankOptions(ready)...),
		EffectiveDate: f.date(field{
			Name: "effective_date", Label: "Effective date", Value: string(nacha.NextBankingDay(v.today())),
		}),
		ReferenceNumber: f.text(field{Name: "reference_number", Label: "Reference"}),
	}
	return v.submit(p, f, "The file was made. Download it, and send it to your bank once.",
		func(request *writer.Request) (string, error) {
			file, err := v.bank.MakeACHFile(v.ctx, request, order)
			return at("ach", file.ID), err
		})
}

func refundCell(id domain.ID) cell {
	if id.IsZero() {
		return cell{}
	}
	return text("Refund " + shortID(id)).to(at("refunds", id))
}

func showACHFile(v *visit) error {
	file, err := find(v, v.bank.ACHFiles().One)
	if err != nil {
		return err
	}
	sent := tableOf(left("Refund"), left("Trace number"), right("Amount"))
	unsent := tableOf(left("Refund"), left("Why"), right("Amount"))
	for _, entry := range file.Entries[:min(len(file.Entries), shownRows)] {
		sent.add(refundCell(entry.RefundID), token(entry.Trace), money(domain.USD, entry.Amount))
	}
	sent.Class = "list"
	if len(file.Entries) > shownRows {
		sent.Foot = "These are the first " + count(shownRows, "payment") + "."
	}
	for _, payment := range file.LeftOut {
		unsent.add(refundCell(payment.RefundID), text(sentence(payment.Cause)), money(domain.USD, payment.Amount))
	}
	own, stands := at("ach", file.ID), file.VoidedAt.IsZero()
	return v.show(&page{
		Section: "ach", Trail: achTrail, Title: "ACH file " + achName(file.PaymentFile),
		Badges: []cell{achBadge(file.PaymentFile)}, Subtitle: joined(file.CompanyName, dayText(file.Date)),
		Actions: []link{
			v.action("Void", own+"/void").when(stands), v.action("Download", own+"/download").primary().when(stands),
		},
		Tiles: []tile{
			{Label: "Total", Value: price(domain.USD.Of(file.Total))}, {
				Label: "Payments", Value: grouped(strconv.Itoa(file.Payments)),
			},
			{Label: "Effective", Value: dayText(file.EffectiveDate)},
		},
		Main: cards(unsent.card("Left out"), cardOf("Payments", sent)),
	})
}

func downloadACH(v *visit) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	content, err := v.bank.ACHFiles().Content(v.ctx, &writer.Request{Business: v.book, KeyID: v.Key.ID}, id)
	if err != nil {
		return err
	}
	web.Download(v.echo, "text/plain", "refunds_"+shortID(id)+".ach")
	_, err = web.Stream(v.echo).Write(content)
	return err
}

func voidACH(v *visit) error {
	file, err := find(v, v.bank.ACHFiles().One)
	if err != nil {
		return err
	}
	f := v.form("Void the file")
	f.Style, f.Cancel = "danger", at("ach", file.ID)
	f.ticked(field{Name: "unsent", Label: "The bank has not taken this file, and will not", Required: true})
	p := &page{Section: "ach", Trail: achTrail, Title: "Void ACH file " + achName(file.PaymentFile),
		Subtitle: "Its payments wait for the next file. If the bank pays this one too, " +
			price(domain.USD.Of(file.Total)) + " leaves twice."}
	return v.submit(p, f, "The file was voided.", command[bank.FileDetail](v.bank.ACHFiles().Void).
		on(v, file.ID, f.Cancel))
}

func uploadReturns(v *visit) error {
	f := v.form("Upload returns")
	f.Cancel = address("/ach")
	chosen, data := f.file("Return file", "The NACHA file that your bank sent back.")
	p := &page{
		Section: "ach", Trail: achTrail, Title: "Upload returns",
		Subtitle: "Each payment in it is marked returned, once, however often it is uploaded.",
	}
	return v.submit(p, f, "The returns were recorded.", func(request *writer.Request) (string, error) {
		request.Fingerprint = domain.HashKeySecret(string(data))
		returns, err := v.bank.ImportReturns(v.ctx, request, chosen.Value, data)
		if fault := datafile.AsFault(err); fault != nil {
			err = domain.Invalid(chosen.Name, "%s", fault.Error())
		}
		return at("ach-returns", returns.ID), err
	})
}

func showACHReturns(v *visit) error {
	file, err := find(v, v.bank.Returns)
	if err != nil {
		return err
	}
	listed := func(title string, returns []banking.ACHReturn) *card {
		t := tableOf(left("Who"), left("Reason"), left("Refund").minor(), right("Amount"))
		for _, back := range returns {
			t.add(text(back.Name).noted(back.Trace), text(joined(back.Code, back.Reason)).
				noted(capitalized(back.Cause)), refundCell(back.RefundID), money(domain.USD, back.Amount))
		}
		return t.card(title)
	}
	notices := tableOf(left("Who"), left("What to change"), left("Routing number").minor(), left("Account ending"),
		left("Status"))
	for _, notice := range file.Notices {
		status := cell{Text: "Not applied", Tone: waiting}
		if notice.Applied {
			status = cell{Text: "Applied", Tone: good}
		}
		notices.add(text(notice.Name).noted(notice.Trace), text(joined(notice.Code, notice.Reason)).
			noted(capitalized(notice.Cause)),
			token(notice.RoutingNumber), token(notice.AccountSuffix), status)
	}
	p := &page{
		Section: "ach", Trail: achTrail, Title: "Returns of " + dayText(file.Date), Subtitle: file.FileName,
		Main: cards(listed("Could not be placed", file.Unplaced), listed("Returned", file.Returned),
			listed("Dishonoured, so paid after all", file.Dishonoured), listed("Recorded before", file.Repeated),
			notices.card("Notices of change")),
	}
	if len(p.Main) == 0 {
		p.Main = cards(cardOf("", empty{Text: "The file holds no returns."}))
	}
	return v.show(p)
}
