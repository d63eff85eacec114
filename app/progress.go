package app

import (
	"io"

	"github.com/schollz/progressbar/v3"
)

// progressBar shows how far a job is, if its output is a terminal.
type progressBar struct{ *progressbar.ProgressBar }

func newProgressBar(output io.Writer, doing string) progressBar {
	if !onTerminal(output) {
		output = io.Discard
	}
	return progressBar{progressbar.NewOptions(1,
		progressbar.OptionSetWriter(output), progressbar.OptionSetDescription(doing), progressbar.OptionSetWidth(20),
		progressbar.OptionSetRenderBlankState(true), progressbar.OptionSetPredictTime(false),
		progressbar.OptionClearOnFinish(),
	)}
}

// show ignores errors, as clear does: a bar that cannot be drawn must not stop its job.
func (p progressBar) show(done, total int) {
	p.ChangeMax(total)
	_ = p.Set(done)
}

func (p progressBar) clear() { _ = p.Finish() }
