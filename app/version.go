package app

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is set by the linker where the build has no git history to name it by.
var release string

// version is the release, or else the tag or commit that Go stamped into the binary.
func version() string {
	var stamped string
	if build, found := debug.ReadBuildInfo(); found {
		stamped = build.Main.Version
	}
	return cmp.Or(release, stamped, "(devel)")
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run: func(command *cobra.Command, _ []string) {
			fmt.Fprintf(command.OutOrStdout(), "contra %s (%s, %s/%s)\n", version(), runtime.Version(),
				runtime.GOOS, runtime.GOARCH)
		},
	}
}
