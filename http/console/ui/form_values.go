package ui

import "strconv"

// Whole adds a field for a whole number, and gives its value, or zero if it has none.
func (f *Form) Whole(given Field) int64 {
	in := f.Add(given)
	if !in.IsUsable() {
		return 0
	}
	number, err := strconv.ParseUint(in.Value, 10, 63)
	if err != nil {
		in.Error = "Write a whole number, in digits alone."
		return 0
	}
	return int64(number)
}

// Digits is a count as people write it: 1,200.
func Digits[N int | int64](n N) string { return Grouped(strconv.FormatInt(int64(n), 10)) }

// Tick is the value of a box.
func Tick(isTicked bool) string {
	if isTicked {
		return "yes"
	}
	return ""
}
