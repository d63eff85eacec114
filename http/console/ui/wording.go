package ui

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
)

// Wording is a sentence in parts, of which some may be links.
type Wording []Link

// Template names the part's template.
func (Wording) Template() string { return "wording" }

func (w Wording) String() string {
	var whole strings.Builder
	for _, part := range w {
		whole.WriteString(part.Text)
	}
	return whole.String()
}

const anyID = `[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}`

var (
	missingID = regexp.MustCompile(`(?i)\b(there is no) ([a-z ]+) "` + anyID + `"`)
	apiAdvice = regexp.MustCompile(` or \w+_external_id|, or change the stored object with PUT.*them|\[\d+\]`)
	// A term is a user's own text in quotes, a document with its id or token, an entry, a status, or an API's word.
	term = regexp.MustCompile(`"(?:[^"\\]|\\.)*"` +
		`|(?P<noun>(?i:\b(?:bank line|line|payment|match|payout|hold|invoice|customer|refund|file|approval|` +
		`settlement|remittance|move|allocation|webhook)) )?(?P<id>` + anyID + `)` +
		`|\b(?i:invoice|payment|customer|allocation) \w+_[\w-]+` +
		`|\b(?P<source>[Pp]ayment source)\b` +
		`|\b[Ee]ntry (?P<entry>\d+)\b` +
		`|\b(?:is|already) (?P<status>[A-Z]{4,}(?:_[A-Z]+)*)\b` +
		`|(?:^|[ (])(?P<field>[A-Za-z][a-z]*(?:_[a-z]+)+)(?:$|[ ,;:)]|\.$)`)
	fieldEnding = regexp.MustCompile(`_(external_id|ids?|identifier)$`)
)

// Worded turns a refusal, which is written for the APIs, into what a person can follow on screen: a document's id
// becomes its name with a link, and a field's name becomes its label among the given ones, or plain words.
func (v *Visit) Worded(message string, fields ...*Field) (w Wording) {
	message = apiAdvice.ReplaceAllString(missingID.ReplaceAllString(message, "$1 such $2"), "")
	done := 0
	for _, at := range term.FindAllStringSubmatchIndex(message, -1) {
		group := func(name string) (text string, from, to int) {
			i := 2 * term.SubexpIndex(name)
			if at[i] < 0 {
				return "", 0, 0
			}
			return message[at[i]:at[i+1]], at[i], at[i+1]
		}
		put := func(part Link, from, to int) {
			if from == 0 {
				part.Text = Capitalized(part.Text)
			}
			w = append(w, Link{Text: message[done:from]}, part)
			done = to
		}
		if text, _, _ := group("id"); text != "" {
			noun, _, _ := group("noun")
			id, _ := domain.ParseID(text) // the pattern took only an id
			put(v.mention(strings.ToLower(strings.TrimSpace(noun)), id), at[0], at[1])
		} else if number, from, to := group("entry"); number != "" {
			put(Link{Text: "#" + number, Href: Address("/journal", "q", "#"+number)}, from, to)
		} else if source, from, to := group("source"); source != "" {
			put(Link{Text: "bank account"}, from, to)
		} else if status, from, to := group("status"); status != "" {
			put(Link{Text: strings.ToLower(Words(status))}, from, to)
		} else if name, from, to := group("field"); name != "" {
			put(Link{Text: labelOf(strings.ToLower(name), fields)}, from, to)
		}
	}
	return append(w, Link{Text: message[done:]})
}

func labelOf(name string, fields []*Field) string {
	if i := slices.IndexFunc(fields, func(in *Field) bool { return in.Name == name }); i >= 0 {
		return "“" + fields[i].Label + "”"
	}
	return strings.ReplaceAll(fieldEnding.ReplaceAllString(name, ""), "_", " ")
}

// mention names a document as its screen does. One that cannot be read goes by the end of its id.
func (v *Visit) mention(noun string, id domain.ID) Link {
	if !v.Book.IsZero() {
		if named, err := v.nameOf(noun, id); err == nil {
			return named
		}
	}
	link := Link{Text: strings.TrimSpace(noun + " " + ShortID(id))}
	if list, hasPage := listOf[domain.Kind(noun)]; hasPage {
		link.Href = At(list, id)
	}
	return link
}

func (v *Visit) nameOf(noun string, id domain.ID) (Link, error) {
	called := func(list string, names ...string) Link {
		return Link{Text: noun + " " + cmp.Or(append(names, ShortID(id))...), Href: At(list, id)}
	}
	within := func(words, noun string, id domain.ID) Link {
		whole := v.mention(noun, id)
		whole.Text = words + whole.Text
		return whole
	}
	switch noun {
	case "refund":
		refund, err := v.Refunds.Refund(v.Ctx, v.Book, id)
		return called("refunds", RefundName(refund.Refund)), err
	case "invoice":
		invoice, err := v.Sales.Invoice(v.Ctx, v.Book, id)
		return called("invoices", InvoiceName(invoice.Invoice)), err
	case "customer":
		customer, err := v.Sales.Customer(v.Ctx, v.Book, id)
		return called("customers", customer.Name()), err
	case "payout":
		payout, err := v.Bank.Payout(v.Ctx, v.Book, id)
		return called(listOf[banking.KindPayout], payout.ReferenceNumber, payout.ExternalID), err
	case "file":
		file, err := v.Bank.ACHFiles().One(v.Ctx, v.Book, id)
		return called("ach", file.ReferenceNumber, file.ExternalID), err
	case "line", "bank line":
		line, err := v.Bank.Line(v.Ctx, v.Book, id)
		return called("bank-lines", "“"+BankLineName(line.BankTransaction)+"”"), err
	case "match":
		line, err := v.Bank.LineOfMatch(v.Ctx, v.Book, id)
		return within("the match of ", "bank line", line.ID), err
	case "hold":
		hold, err := v.Refunds.Hold(v.Ctx, v.Book, id)
		return within("the hold on ", "refund", hold.Subject()), err
	case "payment":
		payment, err := v.Refunds.Payment(v.Ctx, v.Book, id)
		if err != nil {
			return Link{}, err
		}
		price := Price(payment.Currency.Of(payment.Amount))
		return within("the payment of "+price+" for ", "refund", payment.RefundID), nil
	}
	return Link{}, ErrNoPage
}

// BankLineName is what a bank line is called.
func BankLineName(line banking.BankTransaction) string {
	return cmp.Or(line.Description, line.Counterparty, line.Reference, "Bank line")
}

// Fault is the form's error as it is shown.
func (f *Form) Fault() Wording { return f.Viewer.Worded(f.Error, f.all...) }

// Fault is the field's error as it is shown.
func (in *Field) Fault() Wording {
	if in.form == nil {
		return Wording{{Text: in.Error}}
	}
	return in.form.Viewer.Worded(in.Error, in.form.all...)
}
