package console_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

// tab is a tab of headless Chromium. Any error in its console fails the test.
type tab struct {
	t         *testing.T
	ctx       context.Context
	downloads string
}

// quitChromium ends the browser, if a test has started it.
var quitChromium = func() {}

// chromium starts the one browser that all tests share.
var chromium = sync.OnceValues(func() (context.Context, error) {
	// chromedp turns the sandbox off only for root, for whom Chromium would not start with it.
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
	})
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	quitChromium = func() {
		closeTab()
		quit()
	}
	return ctx, chromedp.Do(ctx)
})

// openTab opens a tab with cookies and downloads of its own.
func openTab(t *testing.T) tab {
	if _, err := exec.LookPath("chromium"); err != nil {
		dbtest.Missing(t, "chromium is not on PATH")
	}
	ctx, err := chromium()
	require.NoError(t, err)
	downloads := t.TempDir()
	ctx, giveUp := context.WithTimeout(ctx, 3*time.Minute)
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithNewBrowserContext())
	messages, heard := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(heard)
		for message, err := range messages {
			if err != nil {
				return
			}
			assert.Equal(t, chromedp.ConsoleDebug, message.Type, "%s: %s", message.URL, message)
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-heard
		giveUp()
	})
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(1280, 900)))
	_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads,
		BrowserContextID: chromedp.FromContext(ctx).BrowserContextID,
	})
	require.NoError(t, err)
	return tab{t, ctx, downloads}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.ctx, steps...))
}

// load does what leads to another page, and waits for that.
func (b tab) load(step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	response, err := chromedp.RunResponse(b.ctx, step)
	require.NoError(b.t, err)
	require.EqualValues(b.t, 200, response.Status, response.URL)
}

// control is the first link or button whose text starts with some words.
func control(words string) chromedp.JSPath {
	return chromedp.JSPath(
		fmt.Sprintf(`[...document.querySelectorAll("a, button")].find(e => e.textContent.startsWith(%q))`, words))
}

func input(name string) chromedp.CSS { return chromedp.CSS(`[name="` + name + `"]`) }

func (b tab) click(words ...string) {
	b.t.Helper()
	for _, each := range words {
		b.load(chromedp.Click(control(each)))
	}
}

func (b tab) sees(texts ...string) {
	b.t.Helper()
	require.EventuallyWithT(b.t, func(t *assert.CollectT) {
		page, err := chromedp.Run(b.ctx,
			chromedp.Evaluate[string](`document.querySelector("main").innerText.replace(/\s+/g, " ")`))
		require.NoError(t, err)
		for _, text := range texts {
			assert.Contains(t, page, text)
		}
	}, 30*time.Second, 50*time.Millisecond)
}

// typing types into the field that a page starts with. The browser gives it the focus a moment after the page loads.
func (b tab) typing(keys string) chromedp.Action[chromedp.Void] {
	b.t.Helper()
	require.EventuallyWithT(b.t, func(t *assert.CollectT) {
		hasFocus, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.activeElement.autofocus`))
		require.NoError(t, err)
		assert.True(t, hasFocus)
	}, 30*time.Second, 20*time.Millisecond)
	return chromedp.KeyEvent(keys)
}

// fits checks that neither the page nor any of its tables is wider than a phone.
func (b tab) fits() {
	b.t.Helper()
	right, err := chromedp.Run(b.ctx, chromedp.Evaluate[int](`Math.round(Math.max(document.documentElement.scrollWidth,
		...[...document.querySelectorAll("table, td .button")].map(e => e.getBoundingClientRect().right)))`))
	require.NoError(b.t, err)
	require.LessOrEqual(b.t, right, 390)
}

func TestAMonthsWorkInABrowser(t *testing.T) { servertest.Each(t, workForAMonth) }

func workForAMonth(t *testing.T, s *server) {
	s.TravelTo("2026-03-20T12:00:00Z")
	s.Post("B/customers", `{"external_id": "ada", "company_name": "<script>alert(1)</script>"}`)
	s.Post("B/bank-accounts", `{"name": "Operating"}`)
	sell(s, "INV-1", 10000)
	statement := filepath.Join(t.TempDir(), "march.csv")
	require.NoError(t, os.WriteFile(statement, []byte("Date,Description,Amount\n2026-03-23,ACH DEBIT,-40.25\n"), 0o600))
	b := openTab(t)
	enter := func() {
		b.load(chromedp.Navigate(s.URL))
		b.load(chromedp.SendKeys(input("key"), s.Key+"\r"))
	}

	// Refund part of an invoice.
	enter()
	b.click("Invoices", "INV-1")
	b.load(chromedp.Click(chromedp.CSS(".heading .primary")))
	b.sees("At most $100.00 can be refunded", "<script>alert(1)</script>")
	b.do(b.typing("40.25"), chromedp.SendKeys(input("reference_number"), "RF-1"))
	b.sees("Customer refunds $40.25")
	b.load(chromedp.DoubleClick(control("Issue refund")))
	b.sees("Refund RF-1", "Still owed $40.25")

	// Going back offers no second refund, and a mistyped amount can be put right.
	b.load(chromedp.NavigateBack())
	b.sees("This form was already sent")
	b.click("See it", "Edit")
	b.do(b.typing("4.25"))
	b.sees("Customer refunds $4.25")
	b.click("Save")
	b.sees("Still owed $4.25")
	b.click("Edit")
	b.load(b.typing("40.25\r"))
	b.click("Complete", "Update payment")
	b.sees("Refund RF-1", "Paid $40.25")

	// Find it in the register, and from the profit and loss.
	b.click("Reports", "Refund register", "RF-1")
	b.sees("Refund RF-1")
	b.click("Reports", "Profit and loss", "-40.25")
	b.sees("Customer refunds", "Credits less debits -$40.25")
	b.click("#", "Open the refund")
	b.sees("Refund RF-1", "Not yet seen at the bank")

	// A figure of the overview or of a report heads the page behind it, and the refund tells its story.
	b.sees("Refund of $40.25 issued", "ACH payment of $40.25 completed")
	b.click("Overview")
	b.load(chromedp.Click(chromedp.CSS(".tile")))
	b.sees("Debits less credits $40.25")
	b.click("Reports", "Refund liability", "-40.25")
	b.sees("paid", "Credits less debits -$40.25")

	// In April, reconcile.
	s.TravelTo("2026-04-02T12:00:00Z")
	enter()
	b.click("Reconcile", "Upload a statement")
	b.do(chromedp.SetUploadFiles(input("file"), []string{statement}))
	b.click("Preview", "Import 1 line")
	b.sees("Remaining difference -$40.25", "RF-1", "same amount")
	b.click("Book")
	b.sees("already have exactly this amount")

	// A tick changes the difference at once, and outlasts a search, which Enter starts.
	b.click("Cancel", "Find")
	b.sees("Difference -$40.25")
	b.do(chromedp.Click(input("item")))
	b.sees("Difference $0.00")
	b.load(chromedp.SendKeys(input("q"), "nothing\r"))
	b.sees("1 item ticked -$40.25")
	b.click("Cancel", "Confirm")
	b.sees("Remaining difference $0.00", "Nothing is left to match")

	// Close March, and download its trial balance.
	b.click("Close", "Close the period", "Close through Mar 31, 2026")
	b.sees("The book is closed through Mar 31, 2026.")
	b.click("Trial balance")
	b.do(chromedp.Click(control("CSV")))
	var files []string
	require.Eventually(t, func() bool {
		files, _ = filepath.Glob(filepath.Join(b.downloads, "*.csv"))
		return len(files) == 1
	}, 30*time.Second, 50*time.Millisecond)
	balance, err := os.ReadFile(files[0])
	require.NoError(t, err)
	require.Equal(t, s.Get("B/reports/trial-balance?effective_date=2026-03-31&format=csv").Body, string(balance))
	s.HasBalances(balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000, "CUSTOMER_REFUNDS": 4025, "Operating": -4025})

	// On a phone, no page is wider than the screen.
	b.do(chromedp.EmulateViewport(390, 844))
	s.Post("B/customers", `{"external_id": "shop", "company_name": %q}`, strings.Repeat("Llanfair", 20))
	refundByACH(s, strings.Repeat("RF", 40), 1234500, "2026-04-01")
	for _, path := range []string{"", "/refunds", "/reconcile", "/reports/refunds", "/journal/new"} {
		b.load(chromedp.Navigate(s.URL + "/console" + path))
		width, err := chromedp.Run(b.ctx, chromedp.Evaluate[int]("document.documentElement.scrollWidth"))
		require.NoError(t, err)
		require.LessOrEqual(t, width, 390, path)
		if path == "/refunds" {
			right, err := chromedp.Run(b.ctx,
				chromedp.Evaluate[int](`Math.round(document.querySelector("table").getBoundingClientRect().right)`))
			require.NoError(t, err)
			require.LessOrEqual(t, right, 390, "a long name leaves the amounts in view")
		}
	}

	// Correct a holder's opening balance, and record their cheque.
	s.Post("B/opening-balances", `{"date": "2026-04-01", "rows": [
		{"type": "CREDIT_ACCOUNT", "credit_account": "card", "credit_limit": 100000, "amount": 1000}]}`)
	b.load(chromedp.Navigate(s.URL + "/console/credit-accounts"))
	b.click("card", "Make a correction")
	b.do(b.typing("12.50"))
	b.sees("Opening balance equity $2.50")
	b.click("Correct it", "Record a payment")
	b.load(b.typing("10\r"))
	b.sees("Balance $2.50")
	b.fits()
}
