// Package client calls Contra's own API for the commands, on a server or in their own process.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/contraledger/contra/domain"
)

// Client sends requests straight to a transport, so it follows no redirect and its key goes to one address only.
type Client struct {
	// RetryFor is how long after its first failure a request may be sent again.
	RetryFor time.Duration
	// Log is told when a request has to wait.
	Log io.Writer

	transport http.RoundTripper
	address   string
	key       string
	// answered says that the address is right, so that a server which is gone may only be restarting.
	answered bool
}

// Local is a client of an API in this process, which needs no key.
func Local(api http.RoundTripper) *Client {
	return &Client{Log: io.Discard, transport: api, address: "http://contra"}
}

// Remote is a client of a server. Its errors repeat neither argument, since either may be a misplaced secret.
func Remote(address, key string) (*Client, error) {
	parsed, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "":
		return nil, errors.New("--url must be a server's address, such as https://books.example.com:8080")
	case parsed.User != nil || strings.ContainsAny(address, "?#"):
		return nil, errors.New("--url must be the address alone, with no user, password or query; " +
			"the key goes in CONTRA_KEY")
	}
	key = strings.TrimSpace(key)
	if key == "" {
		return nil, errors.New("--url needs an API key; set CONTRA_KEY")
	}
	if strings.ContainsFunc(key, unicode.IsSpace) {
		return nil, errors.New("CONTRA_KEY or --key must hold the key alone, with no space or line break in it")
	}
	address = strings.TrimRight(parsed.String(), "/")
	return &Client{Log: io.Discard, transport: http.DefaultTransport, address: address, key: key}, nil
}

// Request is one call. It is a POST if it has a body, and it must be safe to repeat.
type Request struct {
	Path           string
	Query          url.Values
	Body           []byte
	IdempotencyKey string
}

// Answer is the envelope of the API's JSON.
type Answer[T any] struct {
	Data *T `json:"data"`
	Meta struct {
		Pagination struct {
			Cursor string `json:"cursor"`
		} `json:"pagination"`
	} `json:"meta"`
	// Replayed says that the change had been made before.
	Replayed bool `json:"-"`
}

// Call sends a request whose answer is JSON.
func Call[T any](ctx context.Context, c *Client, request Request) (answer Answer[T], _ error) {
	err := c.retry(ctx, func() error {
		response, err := c.send(ctx, request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
		if err != nil {
			return c.lost(err)
		}
		answer.Replayed = response.Header.Get("Idempotent-Replayed") == "true"
		if json.Unmarshal(body, &answer) != nil || answer.Data == nil {
			return c.notContra(response)
		}
		return nil
	})
	return answer, err
}

// maxAnswer is more than the memory that a server gives one request.
const maxAnswer = 256 << 20

// Download starts a GET whose answer may be of any length. Reading it fails unless all of it arrives.
func (c *Client) Download(ctx context.Context, path string, query url.Values) (*File, error) {
	var response *http.Response
	err := c.retry(ctx, func() (err error) {
		response, err = c.send(ctx, Request{Path: path, Query: query}) //nolint:bodyclose // The caller does.
		return err
	})
	if err != nil {
		return nil, err
	}
	if response.ProtoMajor == 1 && response.ContentLength < 0 && len(response.TransferEncoding) == 0 &&
		!response.Uncompressed {
		return nil, errors.Join(response.Body.Close(), errors.New(
			"--url: a proxy hides where the answer ends, so a part could pass for the whole; have it use HTTP/1.1"))
	}
	return &File{response.Body, response.Header}, nil
}

// File is an answer that is still arriving.
type File struct {
	io.ReadCloser
	Header http.Header
}

func (f *File) Read(into []byte) (int, error) {
	size, err := f.ReadCloser.Read(into)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("the answer was cut off, so the output is not complete: %w", err)
	}
	return size, err
}

// send makes one try, and gives only a success as a response.
func (c *Client) send(ctx context.Context, r Request) (*http.Response, error) {
	method := http.MethodGet
	if r.Body != nil {
		method = http.MethodPost
	}
	address := c.address + r.Path + "?" + r.Query.Encode()
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(r.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.key)
	if r.IdempotencyKey != "" {
		request.Header.Set(domain.HeaderField, r.IdempotencyKey)
	}
	if len(r.Body) > largeBody {
		// A server that refuses a body unread drops the connection, which would hide its reason.
		request.Header.Set("Expect", "100-continue")
	}
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return nil, c.unanswered(err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, c.failureOf(response)
	}
	c.answered = true
	return response, nil
}

const largeBody = 64 << 10
