package ui

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"html/template"
	"io/fs"
	"mime"
	"net/http"
	"path"

	"github.com/labstack/echo/v4"
)

//go:embed templates static
var files embed.FS

var templates = template.Must(template.ParseFS(files, "templates/*.html"))

// assets is the static files by name. assetsVersion is in their addresses, so a browser may keep them for good.
var assets, assetsVersion = func() (map[string][]byte, string) {
	all, digest := map[string][]byte{}, sha256.New()
	names, _ := fs.Glob(files, "static/*") // embedded files cannot fail to be read
	for _, name := range names {
		content, _ := files.ReadFile(name)
		all[path.Base(name)] = content
		digest.Write(content)
	}
	return all, hex.EncodeToString(digest.Sum(nil)[:6])
}()

func mountAssets(e *echo.Echo) {
	for name, content := range assets {
		e.GET(Root+"/static/"+name, func(ctx echo.Context) error {
			ctx.Response().Header().Set(echo.HeaderCacheControl, "public, max-age=31536000, immutable")
			return ctx.Blob(http.StatusOK, mime.TypeByExtension(path.Ext(name)), content)
		})
	}
}
