package datafile

import (
	"bytes"
	"cmp"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/gogs/chardet"
	"golang.org/x/net/html/charset"
)

const byteOrderMark = "\uFEFF"

// foreign lists files that people mistake for an export, by their first bytes.
var foreign = []struct{ magic, advice string }{
	{"%PDF", "this is a PDF; download the bank's CSV, OFX or CAMT export instead"},
	{"\xD0\xCF\x11\xE0", "this is an old or password-protected Excel workbook; save it as plain XLSX or CSV"},
	{"\x1F\x8B", "this is a gzip archive; unpack it first"},
	{"PK\x03\x04", "this is a zip archive; unpack it first"},
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Text decodes a file to UTF-8 with "\n" line ends. With no encoding named it
// detects one from the bytes, since banks' declarations are often wrong.
func Text(data []byte, encodingName string) (string, error) {
	if len(data) > MaxBytes {
		return "", TooManyBytes()
	}
	for _, kind := range foreign {
		if bytes.HasPrefix(data, []byte(kind.magic)) {
			return "", Faultf(0, "", "%s", kind.advice)
		}
	}
	text, err := decode(data, encodingName)
	if err != nil {
		return "", err
	}
	// Old systems pad a file with NULs or end it with Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(text, byteOrderMark), "\x00\x1a")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	switch nul := strings.IndexByte(text, 0); {
	case strings.Count(strings.TrimSuffix(text, "\n"), "\n") >= MaxLines:
		return "", TooManyLines()
	case nul >= 0:
		return "", Faultf(1+strings.Count(text[:nul], "\n"), "",
			"the file holds binary data, or is UTF-16 without a byte order mark and needs its encoding named")
	case strings.TrimSpace(text) == "":
		return "", Faultf(0, "", "the file is empty")
	}
	return text, nil
}

func decode(data []byte, name string) (string, error) {
	if name == "" {
		name = detect(data)
	} else if known, _ := charset.Lookup(name); known == nil {
		return "", Faultf(0, "", "%.40q is not a known encoding", name).
			SettledBy("encoding", "utf-8", "windows-1252", "windows-1250", "iso-8859-15")
	}
	encoding, _, _ := charset.DetermineEncoding(data, "text/plain; charset="+name)
	var text strings.Builder
	text.Grow(len(data) + len(data)/16)
	_, err := io.Copy(&text, io.LimitReader(encoding.NewDecoder().Reader(bytes.NewReader(data)), MaxText+1))
	if text.Len() > MaxText {
		return "", TooMuchText()
	}
	return text.String(), At(0, "", err)
}

// validUTF8 is the library's confidence in a file whose few accented letters are all valid UTF-8.
const validUTF8 = 80

// detect names the likeliest encoding. DetectBest would settle a tie by a race, and would rank
// familiar words in Latin-1 above valid UTF-8, so that a lone "Café" came out as "CafÃ©".
func detect(data []byte) string {
	found, err := chardet.NewTextDetector().DetectAll(data)
	if err != nil {
		return ""
	}
	rank := func(r chardet.Result) int {
		if r.Charset == "UTF-8" && r.Confidence >= validUTF8 {
			return math.MaxInt
		}
		return r.Confidence
	}
	return slices.MaxFunc(found, func(a, b chardet.Result) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.Charset, a.Charset))
	}).Charset
}

// Lines yields each line of decoded text with its number, counted from 1.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			number++
			if !yield(number, line) {
				return
			}
		}
	}
}

// Tidy puts text on one line, with single spaces and no control characters.
func Tidy(text string) string {
	if isTidy(text) {
		return text
	}
	var tidy strings.Builder
	for word := range strings.FieldsFuncSeq(text, isBlank) {
		if tidy.Len() > 0 {
			tidy.WriteByte(' ')
		}
		tidy.WriteString(word)
	}
	return tidy.String()
}

func isTidy(text string) bool {
	previous := ' '
	for _, r := range text {
		if isBlank(r) && (r != ' ' || previous == ' ') {
			return false
		}
		previous = r
	}
	return previous != ' '
}

func isBlank(r rune) bool {
	return r <= ' ' || r >= 0x7F && (unicode.IsSpace(r) || unicode.IsControl(r) || r == '\uFEFF' || r == '\u200B')
}
