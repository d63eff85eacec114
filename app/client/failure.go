package client

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// apiError is an error as the API gives it.
type apiError struct {
	Description string `json:"description"`
	Code        string `json:"error_enum"`
	Meta        struct {
		Field string          `json:"field"`
		Fault *datafile.Fault `json:"file"`
	} `json:"meta"`
}

// failureOf turns an answer back into the refusal or the file's fault behind it, or says what to put right.
func (c *Client) failureOf(response *http.Response) error {
	const maxError = 1 << 20
	var answer struct {
		Errors []apiError `json:"errors"`
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxError)) // the status says enough without it
	var given apiError
	if json.Unmarshal(body, &answer) == nil && len(answer.Errors) > 0 {
		given = answer.Errors[0]
		given.Description = c.hideKey(given.Description)
	}
	status := response.StatusCode
	cause := fmt.Errorf("the server answered %d: %s", status, cmp.Or(given.Description, http.StatusText(status)))
	if c.key == "" {
		cause = errors.New(given.Description) // there is no server
	}
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After")) // without one, the usual pause holds
	pause := time.Duration(seconds) * time.Second
	switch {
	case status < http.StatusBadRequest:
		return c.redirected(response)
	case status == http.StatusTooManyRequests || status == http.StatusRequestTimeout:
		return transientError{cause, pause}
	case status == http.StatusServiceUnavailable || status == http.StatusBadGateway ||
		status == http.StatusGatewayTimeout:
		return transientError{uncertainError{cause}, pause}
	case status >= http.StatusInternalServerError:
		return uncertainError{cause}
	case status == http.StatusRequestEntityTooLarge && given.Code == "":
		return fmt.Errorf("%w; raise the limit of the proxy in front of it", cause)
	case given.Code == "":
		return c.notContra(response)
	case given.Code == "RouteNotFound":
		return fmt.Errorf("--url: %s has no such route; give the server's address without /v1 or what follows, "+
			"and see that the server is not older than this command", c.hideKey(c.address))
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return fmt.Errorf("CONTRA_KEY or --key: %s", given.Description)
	case given.Meta.Fault != nil:
		return given.Meta.Fault
	}
	message := strings.TrimPrefix(given.Description, given.Meta.Field+": ")
	return domain.Refuse(domain.Code{Name: given.Code}, "%s", message).On(given.Meta.Field)
}

func (c *Client) redirected(response *http.Response) error {
	target, err := response.Location()
	if err != nil {
		return c.notContra(response)
	}
	return fmt.Errorf("--url: the server redirects to %.100q, and the key is not sent on; "+
		"if that is Contra, give its address", c.hideKey(target.Scheme+"://"+target.Host))
}

// notContra shows nothing of a stranger's answer but its status.
func (c *Client) notContra(response *http.Response) error {
	err := fmt.Errorf("--url: the answer of %s (status %d) is not Contra's; check the address, and http or https",
		c.hideKey(c.address), response.StatusCode)
	if c.answered && response.Request.Method == http.MethodPost {
		return uncertainError{err}
	}
	return err
}

// unanswered explains a request that got no answer at all. Only a connection that was made can have been lost.
func (c *Client) unanswered(err error) error {
	if c.answered || errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
		return c.lost(err)
	}
	return fmt.Errorf("--url: cannot reach %s", c.hideKey(c.address+": "+err.Error()))
}

func (c *Client) lost(err error) error {
	cause := fmt.Errorf("the connection to the server was lost: %s", c.hideKey(err.Error()))
	return transientError{error: uncertainError{cause}}
}

// hideKey is for text that others wrote, which may repeat what they were sent.
func (c *Client) hideKey(text string) string {
	if c.key == "" {
		return text
	}
	return strings.ReplaceAll(text, c.key, "[key]")
}
