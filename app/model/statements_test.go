package model_test

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/tidwall/gjson"
)

// statement is an import. It holds the lines that it brought, and those that it skipped.
type statement struct {
	id               string
	brought, skipped []*bankLine
	withdrawn        bool
}

// bankLine counts while any statement holds it.
type bankLine struct {
	id, name      string
	day, reopened day
	amount        int64
	// quotes is the reference that its description gives, if any.
	quotes string
	// meant is the items that it was drawn for: one, or those of an ACH file.
	meant []*item
	file  *achFile
	// stopped is the payment that it pays in spite of a stop or a void.
	stopped *payment
	match   *clearance
	// rejected says that a person undid its match to what it was meant for.
	rejected bool
	// fromFile lines have no external id.
	fromFile bool
	holders  int64
}

func (l *bankLine) description() string { return "Transfer " + l.quotes }

func (l *bankLine) readsLike(other *bankLine) bool {
	return l.day == other.day && l.amount == other.amount && l.quotes == other.quotes
}

// drawLine makes up what the bank says of an open item, or of an ACH file. Each is quoted by one line at most.
func (r *run) drawLine() *bankLine {
	l := &bankLine{name: r.name("line")}
	if file := recent(r, r.achFiles, 2); file != nil && !file.voided && r.chance(45) && !r.isQuoted(file.reference) {
		l.file, l.meant, l.quotes = file, file.items(), file.reference
		l.day, l.amount = min(r.today(), file.day+day(r.between(0, 3))), -file.total()
		return l
	}
	if r.chance(20) {
		return r.drawStoppedLine(l)
	}
	i := r.openItem()
	if i == nil {
		return nil
	}
	l.day, l.amount, l.meant = min(r.today(), i.entry.day+day(r.between(-2, 3))), i.amount, []*item{i}
	if p := i.payment; p != nil && r.chance(70) && !p.sharesReference && !r.isQuoted(p.reference) {
		l.quotes = p.reference
	}
	return l
}

func (b *books) isQuoted(reference string) bool {
	return slices.ContainsFunc(b.bankLines, func(l *bankLine) bool { return l.quotes == reference })
}

func (b *books) bring(s *statement, l *bankLine) {
	s.brought, l.holders = append(s.brought, l), 1
	add(b, &b.bankLines, l)
}

func (b *books) skip(s *statement, l *bankLine) {
	s.skipped = append(s.skipped, l)
	change(b, &l.holders, 1)
}

// importLines sends lines as JSON, which repeat only by their external ids.
func (r *run) importLines() *request {
	s := &statement{}
	for range r.between(1, 3) {
		if old := recent(r, r.bankLines, 5); old != nil && old.id != "" && !old.fromFile && r.chance(20) &&
			!slices.Contains(s.skipped, old) {
			r.skip(s, old)
			r.reach("bank line skipped")
		} else if l := r.drawLine(); l != nil {
			r.bring(s, l)
		}
	}
	sent := slices.Concat(s.brought, s.skipped)
	if len(sent) == 0 {
		return nil
	}
	request := r.importRequest(s, "/transactions")
	request.body = object{"transactions": each(sent, func(l *bankLine) object {
		return object{"external_id": l.name, "date": l.day.String(), "amount": l.amount, "description": l.description()}
	})}
	return request
}

// uploadStatement sends a CSV file that may overlap earlier imports. Each stored
// line accounts for one row that reads like it, so twins stay two lines.
func (r *run) uploadStatement() *request {
	s, earlier, csv := &statement{}, r.bankLines, "Date,Description,Amount\n"
	take := func(row *bankLine) {
		// A row with only the day and amount of a stored line is a likely repeat, which the API's own tests cover.
		free := where(earlier, func(l *bankLine) bool { return !slices.Contains(s.skipped, l) })
		resembles := func(l *bankLine) bool { return l.day == row.day && l.amount == row.amount }
		if !slices.ContainsFunc(free, row.readsLike) && slices.ContainsFunc(free, resembles) {
			return
		}
		csv += fmt.Sprintf("%s,%s,%s\n", row.day, row.description(), withSign(row.amount))
		if n := slices.IndexFunc(earlier, func(l *bankLine) bool {
			return l.readsLike(row) && !slices.Contains(s.skipped, l)
		}); n >= 0 {
			r.skip(s, earlier[n])
			r.reach("statements overlap")
			return
		}
		if slices.ContainsFunc(r.bankLines, row.readsLike) {
			r.reach("twin bank lines")
		}
		r.bring(s, &bankLine{
			name: r.name("row"), day: row.day, amount: row.amount, quotes: row.quotes, meant: row.meant, file: row.file,
			stopped: row.stopped, fromFile: true,
		})
	}
	rows := slices.Clone(earlier[max(0, len(earlier)-int(r.sometimes(60, r.between(1, 4)))):])
	for _, row := range rows {
		take(row)
	}
	for range r.between(0, 2) {
		if row := r.drawLine(); row != nil {
			rows = append(rows, row)
			take(row)
		}
	}
	if len(s.brought)+len(s.skipped) == 0 {
		return nil
	}
	if twin := oneOf(r, rows...); twin.quotes == "" && r.chance(35) {
		take(twin)
	}
	request := r.importRequest(s, "/statements")
	request.file, request.key = csv, "header"
	return request
}

func (r *run) importRequest(s *statement, route string) *request {
	add(&r.books, &r.statements, s)
	return &request{path: "B/bank-accounts/" + r.bank + route, canDryRun: true,
		accepted: func(answer gjson.Result) {
			s.id = answer.Get("id").String()
			shown := r.get("B/bank-transactions?statement_id=" + s.id).Array()
			r.same("the lines of an import",
				each(s.brought, func(l *bankLine) string { return fmt.Sprint(l.day, " ", l.amount) }),
				each(shown, func(l gjson.Result) string { return fmt.Sprintf("%.10s %d", l.Get("date"), signed(l)) }))
			for n, l := range s.brought {
				l.id = shown[n].Get("id").String()
			}
			r.sameSet("the lines that an import repeats", each(s.skipped, func(l *bankLine) string { return l.id }),
				each(answer.Get("skipped_lines.#.repeats_id").Array(), gjson.Result.String))
		},
		check: func(answer gjson.Result) { r.checkStatement(s, answer) }}
}

func (r *run) checkStatement(s *statement, shown gjson.Result) {
	status := "IMPORTED"
	if s.withdrawn {
		status = "WITHDRAWN"
	}
	r.has("an import", shown, object{
		"id": s.id, "status": status, "imported": len(s.brought), "skipped": len(s.skipped),
	})
}

// withdrawStatement lets go of the lines that no other import holds, unless the books rest on one.
func (r *run) withdrawStatement() *request {
	s := recent(r, r.statements, 5)
	if s == nil {
		return nil
	}
	if !s.withdrawn {
		for _, l := range slices.Concat(s.brought, s.skipped) {
			change(&r.books, &l.holders, -1)
			if l.holders > 0 {
				r.reach("withdrawn line held by another import")
			} else if !r.refuseIf(l.match != nil || l.reopened > 0, "ImportHasMatches") {
				r.reach("bank line withdrawn")
			}
		}
		set(&r.books, &r.bankLines, where(r.bankLines, func(l *bankLine) bool { return l.holders > 0 }))
		set(&r.books, &s.withdrawn, true)
	}
	return &request{method: http.MethodDelete, path: "B/bank-statements/" + s.id,
		check: func(answer gjson.Result) { r.checkStatement(s, answer) }}
}
