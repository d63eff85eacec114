package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"
)

// request is one call, and the status that it must get. A path that starts with "B/" is under the business.
type request struct {
	method, path, body string
	status             int
}

// client is one keep-alive connection. It speaks just enough HTTP, since what
// net/http spends on a request would be taken from the server's cores.
type client struct {
	conn    net.Conn
	reader  *bufio.Reader
	book    string
	headers string
	out     []byte
	answer  bytes.Buffer
	sentTo  string // the page of the console that the last answer redirected to
}

// connect opens a connection, which the caller closes.
func (s *server) connect() (*client, error) {
	conn, err := net.Dial("tcp", s.address)
	return &client{
		conn: conn, reader: bufio.NewReaderSize(conn, 16<<10), book: "/v1/businesses/" + s.ledger.business.String(),
		headers: " HTTP/1.1\r\nHost: " + s.address + "\r\nAuthorization: Bearer " + s.ledger.key +
			"\r\nContent-Type: application/json\r\nContent-Length: ",
	}, err
}

func (c *client) close() error { return c.conn.Close() }

// do sends a request and returns the answer's body, which lasts until the next call.
func (c *client) do(r request) ([]byte, error) {
	c.answer.Reset()
	err := c.stream(r, &c.answer)
	return c.answer.Bytes(), err
}

// create posts a new document, and returns one field of the answer.
func (c *client) create(path, body, field string) (string, error) {
	answer, err := c.do(request{http.MethodPost, path, body, http.StatusCreated})
	return gjson.GetBytes(answer, field).String(), err
}

// stock runs count steps, shared among 64 clients.
func (s *server) stock(count int, step func(c *client, i int) error) error {
	var group errgroup.Group
	for first := range min(clients, count) {
		group.Go(func() error {
			c, err := s.connect()
			if err != nil {
				return err
			}
			defer c.close()
			for i := first; i < count && err == nil; i += clients {
				err = step(c, i)
			}
			return err
		})
	}
	return group.Wait()
}

func (c *client) send(r request) error {
	const patience = 5 * time.Minute
	c.out = append(append(c.out[:0], r.method...), ' ')
	if strings.HasPrefix(r.path, "B/") {
		c.out = append(append(c.out, c.book...), r.path[1:]...)
	} else {
		c.out = append(c.out, r.path...)
	}
	c.out = strconv.AppendInt(append(c.out, c.headers...), int64(len(r.body)), 10)
	c.out = append(append(c.out, "\r\n\r\n"...), r.body...)
	_ = c.conn.SetDeadline(time.Now().Add(patience))
	_, err := c.conn.Write(c.out)
	return err
}

// stream is do for an answer too long to keep.
func (c *client) stream(r request, body io.Writer) error {
	if err := c.send(r); err != nil {
		return err
	}
	status, length, err := c.readHead()
	if err != nil {
		return fmt.Errorf("%s %s: %w", r.method, r.path, err)
	}
	if status != r.status {
		var refusal bytes.Buffer
		err := c.readBody(length, &refusal)
		return errors.Join(err,
			fmt.Errorf("%s %s answered %d, not %d: %.500s", r.method, r.path, status, r.status, &refusal))
	}
	return c.readBody(length, body)
}

const chunked = -1

func (c *client) readHead() (status int, length int64, _ error) {
	c.sentTo = ""
	for {
		line, err := c.reader.ReadSlice('\n')
		line = bytes.TrimSpace(line)
		if err != nil || len(line) == 0 {
			return status, length, err
		}
		if rest, found := bytes.CutPrefix(line, []byte("HTTP/1.1 ")); found {
			digits, _, _ := bytes.Cut(rest, []byte(" "))
			status, err = strconv.Atoi(string(digits))
		} else if digits, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			length, err = strconv.ParseInt(string(digits), 10, 64)
		} else if address, found := bytes.CutPrefix(line, []byte("Location: /console/")); found {
			c.sentTo = "/console/" + string(address)
		} else if string(line) == "Transfer-Encoding: chunked" {
			length = chunked
		}
		if err != nil {
			return status, length, err
		}
	}
}

func (c *client) readBody(length int64, body io.Writer) error {
	if length != chunked {
		_, err := io.CopyN(body, c.reader, length)
		return err
	}
	if _, err := io.Copy(body, httputil.NewChunkedReader(c.reader)); err != nil {
		return err
	}
	_, err := c.reader.Discard(len("\r\n"))
	return err
}
