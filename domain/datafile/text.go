package datafile

import (
	"bytes"
	"iter"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	wide "golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\uFEFF"

// foreign lists files that people mistake for an export, by their first bytes.
var foreign = []struct{ magic, advice string }{
	{"%PDF", "this is a PDF; download the bank's CSV, OFX or CAMT export instead"},
	{"\xD0\xCF\x11\xE0", "this is an old or password-protected Excel workbook; save it as plain XLSX or CSV"},
	{"\x1F\x8B", "this is a gzip archive; unpack it first"},
	{"PK\x03\x04", "this is a zip archive; unpack it first"},
}

var (
	declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding=["']([\w-]+)`)
	lineEnds         = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// Text decodes a file to UTF-8 with "\n" line ends. With no encoding named it
// trusts the bytes over any declaration, since banks' declarations are often wrong.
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
		return "", Faultf(1+strings.Count(text[:nul], "\n"), "", "the file holds binary data, not text")
	case strings.TrimSpace(text) == "":
		return "", Faultf(0, "", "the file is empty")
	}
	return text, nil
}

func decode(data []byte, name string) (string, error) {
	charset := utf16Of(data)
	switch {
	case charset != nil:
	case name != "" && !bytes.HasPrefix(data, []byte(byteOrderMark)):
		var err error
		if charset, err = htmlindex.Get(name); err != nil {
			return "", Faultf(0, "", "%.40q is not a known encoding", name).
				SettledBy("encoding", "utf-8", "windows-1252", "windows-1250", "iso-8859-15")
		}
	case utf8.Valid(data):
		return string(data), nil
	default:
		if declared := declaredEncoding.FindSubmatch(data[:min(len(data), 200)]); declared != nil {
			charset, _ = htmlindex.Get(string(declared[1]))
		}
		if label, _ := htmlindex.Name(charset); charset == nil || strings.HasPrefix(label, "utf") {
			return mend(data), nil
		}
	}
	text, err := charset.NewDecoder().Bytes(data)
	return string(text), At(0, "", err)
}

// utf16Of knows UTF-16 by its mark, or by the zero half of its first letters.
func utf16Of(data []byte) encoding.Encoding {
	switch {
	case len(data) < 4:
		return nil
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0 && data[3] == 0:
		return wide.UTF16(wide.LittleEndian, wide.UseBOM)
	case data[0] == 0xFE && data[1] == 0xFF, data[1] != 0 && data[0] == 0 && data[2] == 0:
		return wide.UTF16(wide.BigEndian, wide.UseBOM)
	}
	return nil
}

// mend keeps what is valid UTF-8 and reads every other byte as Windows-1252,
// which also serves files that mix the two.
func mend(data []byte) string {
	var text strings.Builder
	text.Grow(len(data) + len(data)/16)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// Lines yields each line of decoded text with its number, counted from 1.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			if number++; !yield(number, line) {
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
	return strings.Join(strings.FieldsFunc(text, isBlank), " ")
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
