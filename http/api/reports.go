package api

import (
	"reflect"
	"strings"

	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/reports"
)

func mountReports(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Reports"}
	service := reports.New(router.Writer.DB())
	for _, definition := range reports.Definitions() {
		r := s.Get(rest.Book+"/reports/"+definition.Name, "Get the "+strings.ToLower(definition.Title)+" report")
		r.Formats = []string{reports.CSV.MediaType(), reports.XLSX.MediaType(), reports.Terminal.MediaType()}
		answer := reflect.StructOf([]reflect.StructField{{Name: "Data", Type: definition.Body(), Tag: `json:"data"`}})
		web.HandleAs(api, r.Route, reportParameters(definition), answer, func(c *web.Call, query reports.Query) error {
			return service.Read(c.Ctx(), c.Business, definition.Name, query, func(report *reports.Report) error {
				return web.SendReport(c, report)
			})
		})
	}

}

// reportParameters is the part of a query that one report takes.
func reportParameters(definition reports.Definition) reflect.Type {
	return reflect.StructOf(web.Map(definition.Parameters(), func(parameter reports.Parameter) reflect.StructField {
		if parameter.Required {
			parameter.Field.Tag += ` check:"required"`
		}
		return parameter.Field
	}))
}
