package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"
)

// figure is one row of a section's table.
type figure struct{ name, value, ratio, target, met string }

// target is a bound on a figure.
type target struct {
	words string
	bound float64
	holds func(float64) bool
}

func atLeast(bound float64) target {
	return target{"at least", bound, func(value float64) bool { return value >= bound }}
}

func atMost(bound float64) target {
	return target{"at most", bound, func(value float64) bool { return value <= bound }}
}

func (t target) verdict(value float64) string {
	if t.holds(value) {
		return "yes"
	}
	return "NO"
}

// note reports a figure that has no target.
func (b *bench) note(name, value string) {
	b.figures = append(b.figures, figure{name: name, value: value})
}

// ratio reports a figure with its ratio to another, which of names: "of the floor".
func (b *bench) ratio(name, value string, ratio float64, of string, t target) {
	b.figures = append(b.figures, figure{
		name, value, fmt.Sprintf("%.2f %s", ratio, of), fmt.Sprintf("%s %g", t.words, t.bound), t.verdict(ratio),
	})
}

// amount reports a figure that has a bound of its own, in a unit such as "KB".
func (b *bench) amount(name string, value float64, unit string, t target) {
	b.figures = append(b.figures, figure{
		name, fmt.Sprintf("%.1f %s", value, unit), "",
		fmt.Sprintf("%s %g %s", t.words, t.bound, unit), t.verdict(value),
	})
}

// memory reports a process's peak memory against a limit in MB.
func (b *bench) memory(name string, bytes int64, limit float64) {
	if bytes == 0 {
		b.note(name, "not measured")
		return
	}
	b.amount(name, float64(bytes)/1e6, "MB", atMost(limit))
}

func (b *bench) printFigures(s section) {
	fmt.Printf("\n%s: %s\n", s.name, s.about)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  FIGURE\tMEASURED\tRATIO\tTARGET\tMET")
	for _, f := range b.figures {
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\t%s\n", f.name, f.value, f.ratio, f.target, f.met)
	}
	_ = table.Flush()
	b.figures = nil
}

// thousands prints a count with commas.
func thousands(count int) string {
	if count < 1000 {
		return strconv.Itoa(count)
	}
	return fmt.Sprintf("%s,%03d", thousands(count/1000), count%1000)
}

func perSecond(rate float64) string { return thousands(int(rate+0.5)) + "/s" }

// share prints a rate, and what it is of another.
func share(rate, of float64) string {
	return fmt.Sprintf("%s: %.2f of %s", perSecond(rate), rate/of, perSecond(of))
}

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// percentile is the value that a share of the values do not exceed. There must be one.
func percentile[T cmp.Ordered](values []T, share float64) T {
	return slices.Sorted(slices.Values(values))[min(int(share*float64(len(values))), len(values)-1)]
}

func median[T cmp.Ordered](values []T) T { return percentile(values, 0.5) }
