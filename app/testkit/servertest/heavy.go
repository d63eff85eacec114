package servertest

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/stretchr/testify/require"
)

// TaggedInvoice is the body of an invoice with some lines, and some tags whose keys and values have a length.
func TaggedInvoice(lines, tags, length int) string {
	tagged := make([]string, tags)
	for i := range tagged {
		tagged[i] = fmt.Sprintf(`{"key": "%0*[2]d", "value": "%0[1]*[2]d"}`, length, i)
	}
	const line = `{"unit_price": 100}`
	return fmt.Sprintf(
		`{"customer_external_id": "C1", "sent_at": "2026-03-02T12:00:00Z", "tags": [%s], "line_items": [%s]}`,
		strings.Join(tagged, ","), line+strings.Repeat(","+line, lines-1))
}

// Bulk is the body of a bulk request that has one item some number of times.
func Bulk(item string, times int) string {
	return "[" + item + strings.Repeat(","+item, times-1) + "]"
}

// Slow is a request on a connection of its own, which goes only as far as the test takes it.
type Slow struct {
	net.Conn
	client *Client
}

// Begin sends the head of a request, such as "GET B/invoices", that promises a body of some length.
func (c *Client) Begin(request string, length int) Slow {
	c.t.Helper()
	host := strings.TrimPrefix(c.URL, "http://")
	conn, err := net.Dial("tcp", host)
	require.NoError(c.t, err)
	c.t.Cleanup(func() { _ = conn.Close() })
	require.NoError(c.t, conn.(*net.TCPConn).SetReadBuffer(64<<10))
	request = strings.Replace(request, " B/", " /v1/businesses/"+c.Business.String()+"/", 1)
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n",
		request, host, c.Key, length)
	require.NoError(c.t, err)
	return Slow{conn, c}
}

// Head waits for the head of the answer, and leaves its body unread.
func (s Slow) Head() *http.Response {
	s.client.t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(s), nil)
	require.NoError(s.client.t, err)
	return response
}
