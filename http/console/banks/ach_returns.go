package banks

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

// needALook counts what a return file left to a person.
func needALook(file banking.ACHReturns) int {
	applied := func(notice banking.ACHNotice) bool { return notice.Applied }
	return len(file.Unplaced) + len(slices.DeleteFunc(slices.Clone(file.Notices), applied))
}

func uploadReturns(v *ui.Visit) error {
	f := v.Form("Upload returns")
	f.Cancel = ui.Address("/ach")
	chosen, data := FileField(f, "Return file", "The NACHA file that your bank sent back.")
	p := &ui.Page{
		Section: "ach", Trail: achTrail, Title: "Upload returns",
		Subtitle: "Each payment in it is marked returned, once, however often it is uploaded.",
	}
	return v.Submit(p, f, "The returns were recorded.", func(request *writer.Request) (string, error) {
		request.Fingerprint = domain.HashKeySecret(string(data))
		returns, err := v.Bank.ImportReturns(v.Ctx, request, chosen.Value, data)
		if fault := datafile.AsFault(err); fault != nil {
			err = domain.Invalid(chosen.Name, "%s", fault.Error())
		}
		return ui.At("ach-returns", returns.ID), err
	})
}

func showACHReturns(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.Returns)
	if err != nil {
		return err
	}
	listed := func(title string, returns []banking.ACHReturn) *ui.Card {
		t := ui.TableOf(ui.Left("Who"), ui.Left("Reason"), ui.Left("Refund").Minor(), ui.Right("Amount"))
		names := ui.RefundCells(v, returns, func(back banking.ACHReturn) domain.ID { return back.RefundID })
		for _, back := range returns {
			t.Add(ui.Text(back.Name).Noted(back.Trace), ui.Text(ui.Joined(back.Code, back.Reason)).
				Noted(v.Worded(ui.Capitalized(back.Cause)).String()),
				names[back.RefundID].Noted(""), ui.Money(domain.USD, back.Amount))
		}
		return t.Card(title)
	}
	notices := ui.TableOf(ui.Left("Who"), ui.Left("What to change"), ui.Left("Routing number").Minor(),
		ui.Left("Account ending"), ui.Left("Status"))
	for _, notice := range file.Notices {
		status := ui.Cell{Text: "Not applied", Tone: ui.Waiting}
		if notice.Applied {
			status = ui.Cell{Text: "Applied", Tone: ui.Good}
		}
		notices.Add(ui.Text(notice.Name).Noted(notice.Trace), ui.Text(ui.Joined(notice.Code, notice.Reason)).
			Noted(v.Worded(ui.Capitalized(notice.Cause)).String()),
			ui.Token(notice.RoutingNumber), ui.Token(notice.AccountSuffix), status)
	}
	p := &ui.Page{
		Section: "ach", Trail: achTrail, Title: "Returns of " + ui.DayText(file.Date), Subtitle: file.FileName,
		Main: ui.Cards(listed("Could not be placed", file.Unplaced), listed("Returned", file.Returned),
			listed("Dishonoured, so paid after all", file.Dishonoured), listed("Recorded before", file.Repeated),
			notices.Card("Notices of change")),
	}
	if len(p.Main) == 0 {
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{Text: "The file holds no returns."}))
	}
	return v.Show(p)
}
