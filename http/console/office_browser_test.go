package console_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestTheBackOfficeInABrowser(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		sellByStripe(s)
		overpay(s, "one", 40)
		s.Put("B/approval-policy", `{"refunds_over": {"USD": 0}}`)
		s.WithScopes(domain.ScopeRecord).Post("B/refund-runs", `{"older_than_days": 0}`)
		file := filepath.Join(t.TempDir(), "march.csv")
		dated := strings.NewReplacer("03/02/2026", "2026-03-02", "03/05/2026", "2026-03-05").Replace(stripeFile)
		require.NoError(t, os.WriteFile(file, []byte(dated), 0o600))
		b := openTab(t)
		b.do(chromedp.EmulateViewport(390, 844))
		b.load(chromedp.Navigate(s.URL))
		b.load(chromedp.SendKeys(input("key"), s.Key+"\r"))
		fitsAndShows := func(texts ...string) {
			b.sees(texts...)
			b.fits()
		}

		b.click("Requests for approval")
		fitsAndShows("Holder one", "$40.00")
		b.do(chromedp.Click(input("approval")), chromedp.SendKeys(input("decision"), "Reject"))
		b.click("Record the decision")
		b.sees("Rejected 1 request", "Nothing waits")

		b.click("Settlements", "Upload a settlement")
		b.do(chromedp.SetUploadFiles(input("file"), []string{file}))
		b.click("Preview")
		fitsAndShows("Net $115.92", "Nothing is stored yet")
		b.load(chromedp.DoubleClick(control("Import the file")))
		fitsAndShows("Imported", "po_1")
		require.EqualValues(t, -12000, s.TrialBalance("")["SETTLEMENT_SUSPENSE"])

		// A table with a status and buttons folds, so that its names keep their room.
		s.Put("B/approval-policy", `{}`)
		refund := signIn(t, s.Client).open(sell(s, "INV-2", 10000)).follow("Refund").
			press("Issue refund", "method", "CHECK", "cheque_number", "1042")
		for _, path := range []string{refund.path, "/console/cheques"} {
			b.load(chromedp.Navigate(s.URL + path))
			fitsAndShows("1042")
			width, err := chromedp.Run(b.ctx, chromedp.Evaluate[int](`document.querySelector(".folded td").offsetWidth`))
			require.NoError(t, err)
			require.Greater(t, width, 200, path)
		}
	})
}
