package console_test

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/reports"
)

var (
	isFigure = regexp.MustCompile(`^-?\$?[\d,]+(\.\d+)?%?$`)
	digits   = strings.NewReplacer("$", "", ",", "")
)

// linkedFigure is a figure that is a link, or that stands alone beside one.
type linkedFigure struct{ where, value, href string }

func (s screen) linkedFigures() (found []linkedFigure) {
	add := func(where, value string, link *html.Node) {
		if isFigure.MatchString(value) {
			found = append(found, linkedFigure{where, digits.Replace(value), attribute(link, "href")})
		}
	}
	for _, a := range elements(s.main(), "a") {
		if _, value, isMark := strings.Cut(attribute(a, "aria-label"), ": "); isMark {
			add(attribute(a, "aria-label"), value, a)
		} else if strings.HasPrefix(attribute(a, "class"), "tile") {
			add(textOf(a), textOf(elements(a, "strong")[0]), a)
		}
	}
	for _, table := range elements(s.main(), "table") {
		headings := elements(table, "th")
		for _, row := range elements(table, "tr")[1:] {
			cells, links := elements(row, "td"), elements(row, "a")
			for i, cell := range cells {
				own := elements(cell, "a")
				switch heading := textOf(headings[i]); {
				case heading == "Entry": // a name, not a figure
				case len(own) > 0 && i > 0:
					add(textOf(row)+", under "+heading, textOf(own[0]), own[0])
				case len(cells) == 2 && i == 1 && len(links) > 0:
					add(textOf(row), textOf(cell), links[0])
				}
			}
		}
	}
	return found
}

// top is the figures above a page's cards, or in the heading of the card that an address names. A link
// to lines must find its own first, since those that follow are the debits and the credits.
func (s screen) top(card string) (figures []string) {
	for _, node := range elements(s.main(), "header", "div", "a") {
		class := attribute(node, "class")
		isCards := node.Data == "header" && card != "" && attribute(node.Parent, "id") == card
		if isCards || card == "" && (class == "heading" || strings.HasPrefix(class, "tile ")) {
			for word := range strings.FieldsSeq(textOf(node)) {
				figures = append(figures, digits.Replace(word))
			}
		}
	}
	if strings.HasPrefix(s.path, "/console/lines") {
		return []string{digits.Replace(textOf(elements(s.main(), "strong")[0]))}
	}
	if strings.Contains(s.path, "?line=") && slices.Contains(figures, "Credit") {
		return append(figures, "-"+digits.Replace(textOf(elements(s.main(), "strong")[0]))) // money that goes out
	}
	return figures
}

// sumOfLines adds up the debits less the credits that a page of lines lists, in cents.
func (s screen) sumOfLines() (net int64) {
	for _, row := range elements(s.main(), "tr") {
		if cells := elements(row, "td"); len(cells) > 0 {
			net += cents(s.t, textOf(cells[4])) - cents(s.t, textOf(cells[5]))
		}
	}
	return net
}

// sumsOfRows is how many rows a page lists, and the size of what each column adds up to, in cents.
func (s screen) sumsOfRows() []int64 {
	sums := make([]int64, len(elements(s.main(), "th"))+1)
	for _, row := range elements(s.main(), "tr") {
		cells := elements(row, "td")
		sums[0] += int64(min(len(cells), 1))
		for i, cell := range cells {
			if isFigure.MatchString(textOf(cell)) {
				sums[i+1] += cents(s.t, textOf(cell))
			}
		}
	}
	for i, sum := range sums {
		sums[i] = max(sum, -sum)
	}
	return sums
}

func cents(t *testing.T, figure string) int64 {
	n, err := strconv.ParseInt(cmp.Or(strings.ReplaceAll(digits.Replace(figure), ".", ""), "0"), 10, 64)
	require.NoError(t, err)
	return n
}

// followFigures follows a page's figures, and names each that opens another total. Rows that differ
// only in their document are one case, so it follows the first few of each such column.
func (s screen) followFigures(opened map[string]screen) (followed int) {
	const perKind = 3
	kinds := map[string]int{}
	for _, figure := range s.linkedFigures() {
		path, card, _ := strings.Cut(figure.href, "#")
		if strings.Contains(path, "party=") || !strings.Contains(path, "?") || strings.Contains(path, "?line=") {
			kind := regexp.MustCompile(`\d+$`).ReplaceAllString(anyID.ReplaceAllString(path, ""), "")
			if kinds[kind]++; kinds[kind] > perKind && s.path != "/" {
				continue
			}
		}
		behind, isOpen := opened[path]
		if path == "" {
			behind = s
		} else if !isOpen {
			behind = s.get(path)
			opened[path] = behind
		}
		followed++
		where := s.path + ": “" + figure.where + "” opens " + figure.href
		if !assert.Equal(s.t, http.StatusOK, behind.status, where) ||
			!assert.Contains(s.t, behind.top(card), figure.value, where) {
			continue
		}
		if strings.HasPrefix(path, "/console/lines") && !strings.Contains(behind.text(), "Next page") {
			listed, want := behind.sumOfLines(), cents(s.t, figure.value)
			assert.Equal(s.t, max(want, -want), max(listed, -listed), "the lines listed, where %s", where)
		}
		// The register's groups count parts of rows, such as one of a refund's payments.
		if strings.Contains(path, "group=") && !strings.Contains(path, "/reports/refunds?") {
			assert.Contains(s.t, behind.sumsOfRows(), max(cents(s.t, figure.value), -cents(s.t, figure.value)),
				"the rows listed, where %s", where)
		}
	}
	return followed
}

func TestEveryFigureLeadsToItself(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		clock := &activity.Clock{}
		own := s.DB.Now
		s.DB.Now = clock.Now
		require.NoError(t, activity.Generate(context.Background(), s.Router.Writer, s.Business, activity.Options{
			Clock: clock, Seed: 1, Through: "2026-04-14", Days: 40, PerDay: 1, Vault: s.Router.Access.Vault,
		}))
		s.DB.Now = own
		s.TravelTo("2026-04-15T12:00:00Z")
		customer := addWhatReportsSetApart(s)
		p := signIn(t, s.Client)
		pages := []string{
			"/", "/console/reports/trial-balance?start_date=2026-04-01", "/console/close?through=2026-04-15",
			"/console/reports/profit-and-loss?group_by=tag&tag_key=channel",
			"/console/reports/profit-and-loss?group_by=month&start_date=2026-03-20&tag_key=channel",
			"/console/reports/balance-sheet?effective_date=2026-04-10&through_entry=60",
			"/console/customers/" + customer, "/console/accounts",
			"/console/bank-accounts/" + s.Get("B/bank-accounts").Text("data.0.id"),
		}
		for _, report := range reports.Definitions() {
			query := url.Values{"columns": {"all"}}
			if report.Name != "trial-balance" {
				query.Set("start_date", "2026-03-20")
			}
			pages = append(pages, "/console/reports/"+report.Name+"?"+query.Encode())
		}
		opened := map[string]screen{}
		for _, path := range pages {
			assert.Positive(t, p.open(path).followFigures(opened), "%s has no linked figure", path)
		}
		p.open("/").shows("Over 90 days $40.00").follow("Over 90 days").shows("Refunds 1 Owed $40.00").lacks("RF-OWED")
		p.open("/console/reports/refund-liability").lacks("Returned 0.00").lacks("Cancelled 0.00").
			lacks("Unclaimed 0.00")
	})
}

// addWhatReportsSetApart gives a book the cases in which a figure is not all of its account's lines.
func addWhatReportsSetApart(s *server) (customer string) {
	const noon = "2026-04-14T12:00:00Z"
	customer = s.Post("B/customers", `{"external_id": "ada", "company_name": "Atlantis"}`).ID()
	for _, tags := range []string{``, `{"key": "channel", "value": "shop"}, {"key": "channel", "value": "online"}`} {
		s.Post("B/invoices", `{"customer_external_id": "ada", "sent_at": %q, "tags": [%s],
			"line_items": [{"product": "Sky hook", "unit_price": 700}],
			"payments": [{"method": "CASH", "paid_at": %[1]q, "amount": 900}]}`, noon, tags)
	}
	invoice := strings.TrimPrefix(sell(s, "INV-REFUNDED", 10000), "/console/invoices/")
	refund := func(reference, payments string) servertest.Reply {
		return s.Post("B/invoices/refunds", `{"reference_number": %q, "refunded_amount": 300, "completed_at": %q,
			"allocations": [{"invoice_id": %q, "total_amount": 300}], "payments": [%s]}`,
			reference, noon, invoice, payments)
	}
	refund("RF-OWED", "")
	s.Delete("B/invoices/refunds/" + refund("RF-CANCELLED", "").ID())
	s.Post("B/unclaimed", `{"refund_id": %q, "state": "NY"}`, refund("RF-UNCLAIMED", "").ID())
	sent := refund("RF-RETURNED", `{"method": "ACH", "refunded_amount": 300, "completed_at": "`+noon+`"}`)
	s.Post("B/invoices/refunds/payments/"+sent.Text("data.payments.0.id")+"/transitions", `{"status": "RETURNED"}`)
	s.Post("B/ledger/reopen", `{"from": "2025-09-01", "reason": "Two old balances"}`)
	for _, token := range []string{"waiting", "refunded"} {
		s.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, token)
		s.Post("/credit/accounts/"+token+"/journalentries",
			`{"group": "REFUND", "amount": 40, "impact_time": "2025-09-01T12:00:00Z"}`)
	}
	s.Post("/credit/accounts/refunded/refunds",
		`{"type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "description": "Overpaid"}`)
	return customer
}

func TestACloseAndADownloadKeepTheirLastEntry(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		sell(s, "INV-1", 0)
		s.Post("B/ledger/close", `{"through": "2026-03-31"}`)
		balance, owed := p.open("/console/reports/trial-balance"), p.open("/console/reports/receivables")
		require.Contains(t, owed.follow("CSV").body, "INV-1")
		s.Post("B/ledger/reopen", `{"reason": "A sale was missing"}`)
		sell(s, "INV-2", 0)

		require.Contains(t, balance.follow("CSV").body, "Total,100.00,100.00")
		balance.follow("100.00").shows("as it stood at entry #1", "Debits less credits $100.00").lacks("#2")
		closed := p.open("/console/close").follow("Closed through Mar 31, 2026").shows("Total 100.00 100.00")
		require.Contains(t, closed.follow("CSV").body, "Total,100.00,100.00")
		closed.follow("Include later entries").shows("Total 200.00 200.00")
		require.Contains(t, owed.follow("CSV").shows("Nothing was downloaded", "INV-2").follow("CSV").body, "INV-2")

		for _, query := range []string{"through_entry=9", "through_entry=x", "only=x", "reading=x"} {
			p.get("/console/lines?section=assets&" + query).is(http.StatusBadRequest)
		}
	})
}

func TestALongListAddsUpWhenAsked(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		const invoice = `{"customer_external_id": "ada", "sent_at": "2026-03-02T12:00:00Z",
			"line_items": [{"product": "Sky hook", "unit_price": 101}]}`
		add := func(n int) { s.Post("B/invoices/bulk", "[%s]", strings.Repeat(invoice+",", n-1)+invoice) }
		add(ui.ShownRows)
		p := signIn(t, s.Client)
		p.open("/console/invoices").shows("Invoices 500 Outstanding $505.00")
		add(1)
		p.open("/console/invoices").lacks("$506.01").follow("Invoices Add up the totals the list is long").
			shows("Invoices 501 Outstanding $506.01").follow("Next page").shows("Invoices 501 Outstanding $506.01")
		p.open("/console/customers").shows("Customers 1 Owe us $506.01")

		const refund = `{"refunded_amount": 2, "completed_at": "2026-03-28T12:00:00Z", "payments": [],
			"allocations": [{"customer_external_id": "ada", "total_amount": 2, "line_items": [{"amount": 2}]}]}`
		s.Post("B/invoices/refunds/bulk", "[%s]", strings.Repeat(refund+",", ui.ShownRows)+refund)
		p.open("/").follow("Owed in refunds $10.02 granted, and not yet sent").shows("is long Still owed $10.02")
	})
}
