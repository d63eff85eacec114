//go:build unix

package chaos

import (
	"bytes"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/process"
	"github.com/contraledger/contra/app/testkit/dbtest"
)

func killServer(r *round) {
	r.load(r.contra.Serve())
	for range 2 {
		r.hurts(func() {
			r.clients.point(0, "")
			r.servers[0].Kill()
		})
		r.servers[0] = r.contra.Serve()
		r.clients.point(0, r.servers[0].URL)
		r.progress()
	}
}

func startTogether(r *round) {
	starting := []*process.Process{r.contra.Start("serve"), r.contra.Start("serve")}
	r.load(r.contra.Await(starting[0]), r.contra.Await(starting[1]))
	for _, server := range r.servers {
		server.WithKey(adminKey).Get("/v1/businesses").Has("data.#.id", "[%q]", server.Business)
		server.WithKey(adminKey).Get("/v1/keys").Has("data.#", "1")
	}
}

// loadOwnPostgres is load on a database server that the round may break.
func (r *round) loadOwnPostgres() *dbtest.Cluster {
	// These faults lose what the processes hold, and nothing that the kernel has.
	cluster := dbtest.OwnCluster(r.T, "fsync=off", "synchronous_commit=off")
	r.use(cluster.URL())
	r.load(r.contra.Serve())
	return cluster
}

func crashPostgres(r *round) {
	cluster := r.loadOwnPostgres()
	r.hurts(func() { require.NoError(r, cluster.Crash()) })
	require.NoError(r, cluster.Start())
}

func (r *round) needPrlimit() {
	if _, err := exec.LookPath("prlimit"); err != nil {
		dbtest.Missing(r, "prlimit is not installed")
	}
}

// spaceLeft is enough for a few more batches.
func (r *round) spaceLeft() int64 { return r.Int64N(512 << 10) }

// fillPostgresDisk leaves no room for the write-ahead log, which PostgreSQL does not survive.
func fillPostgresDisk(r *round) {
	r.needPrlimit()
	cluster := r.loadOwnPostgres()
	var used int64
	require.NoError(r, dbtest.SQL(r, cluster.URL()).
		QueryRow("SELECT file_offset FROM pg_walfile_name_offset(pg_current_wal_lsn())").Scan(&used))
	r.hurts(func() { require.NoError(r, cluster.LimitFileSize(used+r.spaceLeft())) })
	require.Contains(r, cluster.Log(), "File too large")
	require.NoError(r, cluster.Crash())
	require.NoError(r, cluster.Start())
}

// fillSQLiteDisk requires that reads go on, and that writes resume with no restart.
func fillSQLiteDisk(r *round) {
	r.needPrlimit()
	r.load(r.contra.Serve())
	log, err := os.Stat(r.contra.Database + "-wal")
	require.NoError(r, err)
	r.hurts(func() { require.NoError(r, r.servers[0].LimitFileSize(log.Size()+r.spaceLeft())) })
	r.await("the log to name the cause", func() bool {
		return strings.Contains(r.servers[0].Stderr(), "disk I/O error")
	})
	require.NotEmpty(r, r.servers[0].WithKey(adminKey).TrialBalance(""))
	require.NoError(r, r.servers[0].LimitFileSize(process.NoLimit))
}

// cut sets a snare, and waits until it has cut a connection.
func (r *round) cut(p *proxy, s snare) {
	r.Helper()
	r.hurts(func() {
		p.snare.Store(&s)
		r.await("the cut", func() bool { return p.snare.Load() == nil })
	})
}

// cutEach cuts at each place in turn, twice over, and lets the clients recover in between.
func (r *round) cutEach(p *proxy, snares ...snare) {
	for _, s := range slices.Repeat(snares, 2) {
		r.cut(p, s)
		r.progress()
	}
}

// before is the place just ahead of some text, and after is the end of the chunk that holds it.
func before(text string) func([]byte) int {
	return func(chunk []byte) int { return bytes.Index(chunk, []byte(text)) }
}

func after(text string) func([]byte) int {
	return func(chunk []byte) int {
		if bytes.Contains(chunk, []byte(text)) {
			return len(chunk)
		}
		return -1
	}
}

// cutClients loses the caller of a refund that is on its way to the commit, and the answer to one that is past it.
func cutClients(r *round) {
	server := r.contra.Serve()
	p := newProxy(r.T, strings.TrimPrefix(server.URL, "http://"), func([]byte) {})
	server.URL = "http://" + p.address
	r.load(server)
	r.cutEach(p, snare{place: before("amount")}, snare{place: after("amount")},
		snare{inAnswers: true, place: before("HTTP/1.1 201")})
}

// The driver prepares COMMIT once, and from then on sends only its name.
var preparedCommit = regexp.MustCompile(`(stmtcache_\w+)\x00COMMIT\x00`)

// loadThroughProxy is load with a proxy between the server and PostgreSQL. It gives the name of a commit on the wire.
func (r *round) loadThroughProxy() (_ *proxy, commit string) {
	database, err := url.Parse(r.contra.Database)
	require.NoError(r, err)
	var name atomic.Pointer[string]
	p := newProxy(r.T, database.Host, func(chunk []byte) {
		if name.Load() == nil {
			if found := preparedCommit.FindSubmatch(chunk); found != nil {
				name.Store(new(string(found[1])))
			}
		}
	})
	query := database.Query()
	query.Set("sslmode", "disable")
	database.Host, database.RawQuery = p.address, query.Encode()
	r.load(r.contra.Serve("--db", database.String()))
	require.NotNil(r, name.Load(), "no COMMIT was prepared")
	return p, "\x00" + *name.Load()
}

// cutCommits cuts before a commit is sent, as soon as it is sent, and once it is done.
func cutCommits(r *round) {
	p, commit := r.loadThroughProxy()
	r.cutEach(p, snare{place: before(commit)}, snare{place: after(commit)},
		snare{inAnswers: true, place: before("COMMIT\x00")})
}

const takeoverWithin = 15 * time.Second

// strandCommit leaves PostgreSQL holding the book for a connection that ended in mid-statement.
func strandCommit(r *round) {
	p, commit := r.loadThroughProxy()
	r.yieldCore()
	r.cut(p, snare{place: before(commit), silent: true})
	require.Equal(r, acknowledged, r.clients.send(r.acknowledgedOrder(), 0, takeoverWithin))
}

// acknowledgedOrder is an order that its sender requires to be acknowledged.
func (r *round) acknowledgedOrder() *order {
	o := r.clients.newOrder(0, false)
	o.outcome = acknowledged
	return o
}

// freezeHolder freezes the first of two servers again and again, until that keeps the
// second from writing. It leaves it frozen, and gives the fate of the write that waits.
func (r *round) freezeHolder(within time.Duration) <-chan outcome {
	for began := time.Now(); time.Since(began) < patience; r.progress() {
		r.servers[0].Signal(syscall.SIGSTOP)
		answer, o := make(chan outcome, 1), r.acknowledgedOrder()
		r.clients.sending.Go(func() { answer <- r.clients.send(o, 1, within) })
		select {
		case result := <-answer:
			require.Equal(r, acknowledged, result)
			r.servers[0].Signal(syscall.SIGCONT)
		case <-time.After(time.Second):
			return answer
		}
	}
	require.FailNow(r, "the server was never frozen while it held the book")
	return nil
}

func freezeUntilTakenOver(r *round) {
	r.load(r.contra.Serve(), r.contra.Serve())
	// A shorter wait was only a slow machine.
	for waited := time.Duration(0); waited < takeoverWithin/3; r.servers[0].Signal(syscall.SIGCONT) {
		waiting, began := r.freezeHolder(takeoverWithin), time.Now()
		r.yieldCore()
		require.Equal(r, acknowledged, <-waiting, "the other server did not take over within %s", takeoverWithin)
		waited = time.Since(began)
	}
	woken := r.acknowledgedOrder()
	r.await("the woken server to write again", func() bool {
		return r.clients.send(woken, 0, patience) == acknowledged
	})
}

// freezeAndThaw is all that SQLite allows: the other server reads, and its writes wait.
func freezeAndThaw(r *round) {
	r.load(r.contra.Serve(), r.contra.Serve())
	waiting := r.freezeHolder(patience)
	r.yieldCore()
	require.NotEmpty(r, r.servers[1].WithKey(adminKey).TrialBalance(""))
	r.servers[0].Signal(syscall.SIGCONT)
	require.Equal(r, acknowledged, <-waiting)
}

// A book's queue holds capacity writes, and a crowd is enough clients to fill it.
const (
	capacity = 2048
	crowd    = capacity + 512
)

// overload offers ten times what the queue holds, while the book is held elsewhere.
// Those turned away do not come back, so they must have left nothing.
func overload(r *round) {
	r.load(r.contra.Serve())
	release := r.holdBook()
	var offered atomic.Int64
	var offering sync.WaitGroup
	for range crowd {
		offering.Go(func() {
			for offered.Add(1) <= 10*capacity {
				o := r.clients.newOrder(0, false)
				o.outcome = r.clients.send(o, 0, 2*patience)
				if o.outcome == unknown {
					r.clients.insist(o, 0)
				}
			}
		})
	}
	r.clients.sending.Go(offering.Wait)
	r.await("the crowd to be turned away", func() bool { return offered.Load() > 10*capacity })
	require.Greater(r, r.clients.count(busy), 8*capacity)
	require.NotEmpty(r, r.servers[0].WithKey(adminKey).TrialBalance(""))
	r.Logf("the server's peak memory: %d MB", r.servers[0].PeakMemory()/1e6)
	release()
	offering.Wait()

	turnedAway := r.clients.count(busy)
	r.progress()
	require.Equal(r, turnedAway, r.clients.count(busy), "the server still turns clients away")
}

// holdBook takes the book's lock as a slow writer would: one that keeps talking to the database.
func (r *round) holdBook() (release func()) {
	tx, err := dbtest.SQL(r, r.contra.Database).Begin()
	require.NoError(r, err)
	touch := func() error {
		_, err := tx.Exec("UPDATE books SET turnover = turnover")
		return err
	}
	require.NoError(r, touch())
	released, ended := make(chan struct{}), make(chan error)
	go func() {
		for {
			select {
			case <-time.After(500 * time.Millisecond):
				_ = touch() // Rollback reports a lost connection
			case <-released:
				ended <- tx.Rollback()
				return
			}
		}
	}()
	release = sync.OnceFunc(func() {
		close(released)
		require.NoError(r, <-ended, "a live holder of the book was ended")
	})
	r.Cleanup(release)
	return release
}
