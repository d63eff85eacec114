package writer

import (
	"context"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// The bounds of one book's queue, and of one transaction. The commands that run
// alone can be large, so fewer of them may wait.
const (
	maxWaiting      = 2048
	maxWaitingAlone = 64
	maxBatch        = 256
)

// job is a command of any type, on its way through a queue and a turn.
type job struct {
	ctx    context.Context
	key    domain.ID
	alone  bool
	dryRun bool
	want   func(*store.Tx)
	decide func(*store.Tx) error
	stage  stage
	err    error
	done   chan struct{}

	queuedAt time.Time
}

// stage is how far a job has come in its turn.
type stage int

const (
	queued        stage = iota
	wantsRows           // to be tried when what it asked for is loaded
	wantsDatabase       // it runs queries of its own
	decided
)

// isAbandoned reports whether the job's caller has gone away, which is then its answer.
func (j *job) isAbandoned() bool {
	j.err = j.ctx.Err()
	return j.err != nil
}

// queue is the jobs that wait for one book.
type queue struct {
	business domain.ID
	jobs     []*job
	arrived  chan struct{}
}

func (q *queue) add(j *job) error {
	if len(q.jobs) >= maxWaiting || j.alone && q.countAlone() >= maxWaitingAlone {
		return domain.Refuse(domain.CodeBusy,
			"%d writes are already waiting for this book; nothing was stored, so try again shortly", len(q.jobs))
	}
	q.jobs = append(q.jobs, j)
	select {
	case q.arrived <- struct{}{}:
	default:
	}
	return nil
}

func (q *queue) countAlone() (count int) {
	for _, j := range q.jobs {
		if j.alone {
			count++
		}
	}
	return count
}

// take removes the first jobs, as many as may join a batch.
func (q *queue) take(batch []*job) []*job {
	size := 0
	switch {
	case len(batch) > 0 && batch[0].alone:
	case len(batch) == 0 && len(q.jobs) > 0 && q.jobs[0].alone:
		size = 1
	default:
		for size < min(len(q.jobs), maxBatch-len(batch)) && !q.jobs[size].alone {
			size++
		}
	}
	return q.takeFirst(size)
}

func (q *queue) takeOlderThan(age time.Duration) []*job {
	size := 0
	for size < len(q.jobs) && time.Since(q.jobs[size].queuedAt) > age {
		size++
	}
	return q.takeFirst(size)
}

func (q *queue) takeFirst(size int) []*job {
	taken := slices.Clone(q.jobs[:size])
	q.jobs = slices.Delete(q.jobs, 0, size)
	return taken
}
