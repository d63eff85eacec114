package http

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestBusyConnectionsMakeOthersWaitAndIdleOnesDoNot(t *testing.T) {
	const most = 4
	arrived, finish := make(chan struct{}), make(chan struct{})
	server := &http.Server{Handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		select {
		case arrived <- struct{}{}:
			<-finish
		case <-t.Context().Done():
		}
	})}
	limitConnections(t.Context(), server, most)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	defer close(finish)
	call := func() net.Conn {
		conn, err := net.Dial("tcp", listener.Addr().String())
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		_, err = io.WriteString(conn, "GET / HTTP/1.1\r\nHost: contra\r\n\r\n")
		require.NoError(t, err)
		return conn
	}
	arrives := func(within time.Duration) bool {
		select {
		case <-arrived:
			return true
		case <-time.After(within):
			return false
		}
	}

	for range most {
		idle := call()
		require.True(t, arrives(time.Minute))
		finish <- struct{}{}
		_, err := bufio.NewReader(idle).ReadString('\n')
		require.NoError(t, err)
	}
	for range most {
		call()
		require.True(t, arrives(time.Minute), "an idle connection kept its place")
	}
	call()
	require.False(t, arrives(100*time.Millisecond), "one too many was served")
	finish <- struct{}{}
	require.True(t, arrives(time.Minute))
}
