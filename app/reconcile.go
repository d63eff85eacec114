package app

import "github.com/spf13/cobra"

func reconcileCommands() []*cobra.Command { return nil }
