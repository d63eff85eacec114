package ui

import (
	_ "embed" // for the list of zones
	"slices"
	"strings"
)

// timeZones names IANA's zones, one a line, since Go can load a zone but cannot list them.
//
//go:embed time_zones.txt
var timeZones string

// TimeZoneField asks for a time zone. The business's own is offered even if it is an older name.
func TimeZoneField(f *Form) string {
	own, names := f.Viewer.Business.TimeZone, strings.Fields(timeZones)
	if !slices.Contains(names, own) {
		names = slices.Insert(names, 0, own)
	}
	var options []Option
	for _, name := range names {
		options = append(options, Option{Value: name, Text: strings.ReplaceAll(name, "_", " ")})
	}
	field := Field{Name: "time_zone", Label: "Time zone", Value: own, Required: true, Hint: "It dates the entries."}
	return f.Choose(field, options...)
}
