package model_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/verify"
)

// run is one seed's book, in the model and on a server.
type run struct {
	books
	t       *testing.T
	seed    uint64
	random  *rand.Rand
	server  *servertest.Server
	client  *servertest.Client
	plain   *http.Transport // nil if answers are also held against the OpenAPI description
	step    int
	history []string
	stored  []*request
	unread  []posting
	reached map[string]int
}

// object is a JSON body, or the fields that an answer must have by their paths.
type object map[string]any

// request is what an operation sends.
type request struct {
	method, path string
	body         any
	// file is uploaded in place of a body.
	file string
	// key is the body's field that makes a repeat safe, or "header".
	key, header string
	canDryRun   bool
	// accepted learns the ids in the first answer; check is for repeats too.
	accepted, check func(answer gjson.Result)
	// read stands in for all of the above in an operation that changes nothing.
	read func()
}

func start(t *testing.T, seed uint64, database string, described bool) *run {
	return openBook(t, seed, servertest.Start(t, database), described)
}

// openBook makes a business with a bank account.
func openBook(t *testing.T, seed uint64, server *servertest.Server, described bool) *run {
	r := &run{t: t, seed: seed, random: rand.New(rand.NewPCG(seed, 0)), server: server, reached: map[string]int{}}
	if !described {
		r.plain = &http.Transport{}
		t.Cleanup(r.plain.CloseIdleConnections)
	}
	zone, err := time.LoadLocation([]string{"America/New_York", "Asia/Tokyo", "UTC"}[seed%3])
	require.NoError(t, err)
	r.books = books{zone: zone, now: time.Date(2026, 2, 10, 9, 0, 10, 0, time.UTC), cardCustomers: newCustomer("")}
	r.server.TravelTo(stamp(r.now))
	admin := servertest.NewClient(t, server.URL, server.Key, server.Business, server.Database)
	admin = admin.NewBusiness(fmt.Sprintf(`{"legal_name": "Example Shop", "time_zone": %q}`, zone))
	r.client = admin.As("writer")
	r.openBankAccount()
	return r
}

func (r *run) play(steps int) {
	defer func() {
		if fault := recover(); fault != nil {
			r.failf("the model broke: %v\n%s", fault, debug.Stack())
		}
	}()
	var deck []operation
	for _, operation := range operations {
		deck = append(deck, slices.Repeat(append(deck[:0:0], operation), operation.weight)...)
	}
	for r.step < steps {
		r.server.TravelTo(stamp(r.now))
		if !r.perform(oneOf(r, deck...)) {
			continue
		}
		// An odd step keeps the clock off midnight, and off the end of a hold.
		r.step, r.now = r.step+1, r.now.Add(97*time.Minute)
		if len(r.unread) >= 40 {
			r.checkJournal()
		}
		if isReplay() && r.step%50 == 0 {
			r.verify()
		}
	}
	r.audit()
	r.verify()
}

func (r *run) verify() {
	if _, err := verify.Book(r.t.Context(), r.server.DB, r.client.Business, verify.Options{}); err != nil {
		r.failf("the book does not verify: %v", err)
	}
}

// isReplay reports whether one book is played alone. It is then verified at each step, to find the one at fault.
func isReplay() bool { return *soakOperations == operationsPerBook }

func (r *run) perform(operation operation) bool {
	r.begin()
	posted := len(r.journal)
	request := operation.draw(r)
	switch {
	case request == nil:
		r.rollBack()
		return false
	case request.read != nil:
		request.read()
		r.reached[operation.name]++
		return true
	}
	r.setOffPaidTwice()
	r.passGate()
	r.collectDues()
	if request.key == "header" {
		request.header = r.name("key")
	}
	sent, dry := *request, request.canDryRun && r.chance(4)
	if dry {
		sent.path += "?dry_run=true"
	}
	reply := r.send(&sent)
	switch {
	case len(r.objections) > 0:
		r.checkRefusal(request, reply)
		r.rollBack()
	case reply.Status/100 != 2:
		r.failf("the model accepts this, and the server said %d %s", reply.Status, reply.Body)
	case dry:
		r.sameEntries("a dry run", r.journal[posted:], gjson.Get(reply.Body, "meta.entries").Array(), true)
		r.reached["dry run"]++
		r.rollBack()
	default:
		r.keep(request, reply, r.journal[posted:])
		r.reached[operation.name]++
	}
	return true
}

func (r *run) keep(request *request, reply servertest.Reply, entries []*entry) {
	if reply.Header.Get("Idempotent-Replayed") != "" {
		r.failf("a new request was taken for a repeat")
	}
	if len(entries) > 0 {
		r.unread = append(r.unread, posting{r.history[len(r.history)-1], slices.Clone(entries)})
	}
	answer := payload(request.path, reply)
	if request.accepted != nil {
		request.accepted(answer)
	}
	r.followHolds()
	if request.check != nil {
		request.check(answer)
	}
	r.checkNoMoneyIsMade()
	if request.key != "" {
		r.stored = append(r.stored, request)
	}
	for _, path := range r.paths {
		r.reached[path]++
	}
}

// repeat sends a stored request again, as it was or changed.
func (r *run) repeat() *request {
	first := recent(r, r.stored, 40)
	if first == nil {
		return nil
	}
	return &request{read: func() {
		again := *first
		if body, ok := first.body.(object); ok && r.chance(30) {
			again.body = altered(body, apiOf(first.path))
			r.refuse("IdempotencyKeyReused")
			r.checkRefusal(&again, r.send(&again))
			return
		}
		reply := r.send(&again)
		if reply.Status/100 != 2 || reply.Header.Get("Idempotent-Replayed") != "true" {
			r.failf("a repeat got %d %s", reply.Status, reply.Body)
		}
		if first.check != nil {
			first.check(payload(first.path, reply))
		}
		r.reached["repeat through "+apiOf(first.path)]++
	}}
}

// altered is another valid request under the same key.
func altered(body object, api string) object {
	body = maps.Clone(body)
	switch {
	case api == "Gr4vy":
		body["external_identifier"] = "changed"
	case api == "Balanced":
		body["meta"] = object{"changed": "yes"}
	case api == "Marqeta" && body["status"] != nil:
		body["status"] = "INITIATED"
	case api == "Marqeta" && body["group"] == nil:
		body["description"] = "changed"
	case body["reference_number"] != nil:
		body["reference_number"] = "changed"
	case body["at"] != nil:
		body["processor_reference"] = "changed"
	default:
		body["memo"] = "changed"
	}
	return body
}

func (r *run) send(request *request) servertest.Reply {
	body := []byte(request.file)
	if request.body != nil {
		body, _ = json.Marshal(request.body)
	}
	reply := r.exchange(cmp.Or(request.method, http.MethodPost), request.path, request.header, string(body))
	if request.method != http.MethodGet {
		r.history = append(r.history, fmt.Sprintf("step %d, %s: %s %s %s => %d", r.step, r.today(),
			cmp.Or(request.method, "POST"), request.path, body, reply.Status))
	}
	return reply
}

func (r *run) exchange(method, path, key, body string) servertest.Reply {
	client := r.client
	if path == "B/ledger/reopen" || path == "B/ledger/confirm-restore" {
		client = client.WithKey(r.server.Key)
	}
	path = strings.Replace(path, "M/", "/v1/marketplaces/"+client.Business.String()+"/", 1)
	if rest, ours := strings.CutPrefix(path, "B/"); ours {
		path = "/v1/businesses/" + client.Business.String() + "/" + rest
	}
	if r.plain == nil {
		if key != "" {
			client = client.With("Idempotency-Key", key)
		}
		return client.Send(method, path, body)
	}
	request, err := http.NewRequest(method, client.URL+path, strings.NewReader(body))
	require.NoError(r.t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + client.Key}, "Content-Type": {"application/json"}}
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
	}
	response, err := r.plain.RoundTrip(request)
	require.NoError(r.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(r.t, err)
	return servertest.Reply{Status: response.StatusCode, Header: response.Header, Body: string(text)}
}

// fetch reads a whole answer, and get what is inside its envelope.
func (r *run) fetch(path string) servertest.Reply {
	reply := r.send(&request{method: http.MethodGet, path: path})
	if reply.Status != http.StatusOK {
		r.failf("GET %s: %d %s", path, reply.Status, reply.Body)
	}
	return reply
}

func (r *run) get(path string) gjson.Result { return payload(path, r.fetch(path)) }

func payload(path string, reply servertest.Reply) gjson.Result {
	if apiOf(path) == "ours" {
		return gjson.Get(reply.Body, "data")
	}
	return gjson.Parse(reply.Body)
}

func (r *run) failf(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("seed %d, step %d: %s\n\nThe last requests:\n%s\n\nReplay it, with every request shown: "+
		"make soak SEED=%[1]d OPERATIONS=%[5]d",
		r.seed, r.step, fmt.Sprintf(format, args...), strings.Join(r.history[max(0, len(r.history)-r.shown()):], "\n"),
		operationsPerBook)
}

// shown is how many requests a failure lists: all of them in a replay.
func (r *run) shown() int {
	if isReplay() {
		return len(r.history)
	}
	return 3
}

// has requires the fields of an answer.
func (r *run) has(what string, answer gjson.Result, want object) {
	r.t.Helper()
	for path, value := range want {
		got := answer.Get(path)
		if text := fmt.Sprint(value); got.String() != text && got.Raw != text &&
			(!got.IsArray() || fmt.Sprint(got.Array()) != text) {
			r.failf("%s: %s is %s, and in the model %v", what, path, cmp.Or(got.Raw, "missing"), value)
		}
	}
}

// same requires two lists to be equal, in order.
func (r *run) same(what string, want, got []string) {
	r.t.Helper()
	if slices.Equal(want, got) {
		return
	}
	first := 0
	for first < min(len(want), len(got)) && want[first] == got[first] {
		first++
	}
	r.failf("%s: %d rows, and %d in the model. From row %d:\n server: %q\n model:  %q",
		what, len(got), len(want), first, got[first:min(first+4, len(got))], want[first:min(first+4, len(want))])
}

func (r *run) sameSet(what string, want, got []string) {
	r.t.Helper()
	slices.Sort(want)
	slices.Sort(got)
	r.same(what, want, got)
}
