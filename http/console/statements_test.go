package console_test

import "testing"

func TestEachWordOfAStatementIsAskedAbout(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		account := p.open("/console/reconcile").follow("Add a bank account").
			press("Add bank account", "name", "Operating")
		account.follow("Upload a statement").fill("Preview").
			sendFile("march.csv",
				"Date,Description,Amount,Suunta\n2026-03-20,Refund,12.00,Meno\n2026-03-21,Order,30.00,Tulo\n").
			shows("Which column holds the direction?", "None of these").
			press("Continue", "answer.columns.direction", "Suunta").
			shows("What does this word mean?", "Meno").press("Continue", "answer.meaning1", "Meno=out").
			shows("Tulo").press("Continue", "answer.meaning2", "Tulo=in").
			shows("Money in $30.00", "Money out $12.00").press("Import").shows("Imported 2 lines")

		const header = "Date,Product,Amount\n"
		account.follow("Upload a statement").fill("Preview").sendFile("april.csv", header+"2026-04-01,Current,-1.00").
			shows("Which of its accounts is this one?").press("Continue", "answer.account", "Current").
			press("Import").shows("Imported 1 line")
		account.follow("Upload a statement").fill("Preview").sendFile("may.csv", header+"2026-05-01,Plus,-2.00").
			shows("The file is for account Plus").press("Continue", "answer.account", "Plus").
			press("Import").shows("Imported 1 line")

		account.follow("Upload a statement").fill("Preview").
			sendFile("june.csv", "Date,Amount\nRent\n2026-06-01,-3.00\nWages\n2026-06-02,-4.00").
			shows("may be the title of another account").press("Continue", "answer.columns.account", "titles").
			shows("Which of its accounts is this one?", "No column or title names an account").
			press("Continue", "answer.account", "columns.account=none").press("Import").shows("Imported 2 lines")
	})
}
