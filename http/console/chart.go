package console

import (
	"github.com/shopspring/decimal"
)

// A chart is as wide as its card, so its places across are percentages. Its places down are pixels.
const (
	chartHeight = 196
	chartTop    = 16
	chartFloor  = chartHeight - 24
	chartSteps  = 4
)

// point is one value to chart. One that is not known leaves a gap.
type point struct {
	Label, Name, Value, Href string
	Known                    bool
	size                     decimal.Decimal
}

type mark struct {
	point
	Left, Middle, BarLeft string
	Y, Rise               int64
}

type chart struct {
	Title     string
	Bars      bool
	Height    int
	Slot, Bar string
	Rules     []chartRule
	Marks     []mark
	Segments  []struct{ From, To mark }
}

type chartRule struct {
	Y     int64
	Label string
}

func (*chart) Template() string { return "chart" }

// chartOf lays points out on a scale of round numbers, which label words.
func chartOf(title string, bars bool, points []point, label func(decimal.Decimal) string) *chart {
	across := func(hundredthsOfSlot int) string {
		return decimal.NewFromInt(int64(hundredthsOfSlot)).
			DivRound(decimal.NewFromInt(int64(len(points))), 3).String() + "%"
	}
	low, high := decimal.Zero, decimal.Zero
	for _, p := range points {
		low, high = decimal.Min(low, p.size), decimal.Max(high, p.size)
	}
	step := roundStep(high.Sub(low))
	low, high = low.Div(step).Floor().Mul(step), decimal.Max(high.Div(step).Ceil().Mul(step), step)
	down := func(size decimal.Decimal) int64 {
		return chartFloor - size.Sub(low).Mul(decimal.NewFromInt(chartFloor-chartTop)).
			DivRound(high.Sub(low), 0).IntPart()
	}
	c := &chart{Title: title, Bars: bars, Height: chartHeight, Slot: across(100), Bar: across(60)}
	for level := low; level.LessThanOrEqual(high); level = level.Add(step) {
		c.Rules = append(c.Rules, chartRule{down(level), label(level)})
	}
	for i, p := range points {
		m := mark{
			point: p, Left: across(100 * i), Middle: across(100*i + 50), BarLeft: across(100*i + 20), Y: down(p.size),
		}
		zero := down(decimal.Zero)
		if bars {
			m.Y, m.Rise = min(m.Y, zero), max(m.Y-zero, zero-m.Y)
		} else if i > 0 && p.Known && points[i-1].Known {
			c.Segments = append(c.Segments, struct{ From, To mark }{c.Marks[i-1], m})
		}
		c.Marks = append(c.Marks, m)
	}
	return c
}

// roundStep is the least of 0.5, 1, 2, 5, 10, 20 and so on that covers a span in a few steps.
func roundStep(span decimal.Decimal) decimal.Decimal {
	for exponent := int32(-1); ; exponent++ {
		for _, digits := range []int64{5, 10, 20} {
			step := decimal.New(digits, exponent)
			if step.Mul(decimal.NewFromInt(chartSteps)).GreaterThanOrEqual(span) {
				return step
			}
		}
	}
}

// compact writes a round number briefly: 1500 is 1.5k.
func compact(number decimal.Decimal) string {
	units := []string{"", "k", "M", "B", "T"}
	for number.Abs().GreaterThanOrEqual(decimal.NewFromInt(1000)) && len(units) > 1 {
		number, units = number.Shift(-3), units[1:]
	}
	return number.String() + units[0]
}
