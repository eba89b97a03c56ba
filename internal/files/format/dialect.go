package format

import (
	"regexp"
	"strings"
	"unicode"
)

// Dialect is how a table separates its cells and writes its numbers.
type Dialect struct {
	// Separator is a comma, semicolon, tab or bar, or a space for any run of blanks.
	Separator byte
	Decimal   Decimal

	pointUnsure bool
}

var (
	commaNumber = `[-+]?\d+(,\d+)?([eE][-+]?\d+)?`
	// spacedCommas is a line such as "0,5 0,25", perhaps after a label.
	spacedCommas = regexp.MustCompile(`^([^\s,]+ +)?` + commaNumber + `( +` + commaNumber + `)+$`)
	loneNumber   = regexp.MustCompile(`^` + commaNumber + `$`)
	// onlyFraction matches what would be an odd pair of whole numbers, such as 1,05.
	onlyFraction = regexp.MustCompile(`^-0,|,0\d`)
	quotedText   = regexp.MustCompile(`"[^"]*"`)
)

// findSeparator picks the separator that most lines have. It looks at the
// later lines, as titles come first.
func findSeparator(lines []string) byte {
	if len(lines) > 3 {
		lines = lines[len(lines)/3:]
	}
	counts := map[byte]int{}
	var spaced, lone int
	var fraction bool
	for _, line := range lines {
		line = line[:min(len(line), 1<<16)]
		if strings.Contains(line, `"`) {
			line = quotedText.ReplaceAllString(line, "q")
		}
		for _, sep := range []byte("\t;|,") {
			if strings.IndexByte(line, sep) >= 0 {
				counts[sep]++
			}
		}
		line = strings.TrimSpace(line)
		if !strings.Contains(line, ",") {
			continue
		}
		if spacedCommas.MatchString(line) {
			spaced++
		} else if loneNumber.MatchString(line) {
			lone++
			fraction = fraction || onlyFraction.MatchString(line)
		}
	}
	if spaced == counts[','] || lone == counts[','] && fraction {
		counts[','] = 0
	}
	for _, sep := range []byte(";\t|,") {
		if 2*counts[sep] >= max(len(lines), 1) && (sep != '\t' || !tabsArePadding(lines[0]) && !tabsArePadding(lines[len(lines)-1])) {
			return sep
		}
	}
	return ' '
}

// tabsArePadding reports whether something else separates the cells of a line with tabs.
func tabsArePadding(line string) bool {
	line = strings.TrimSpace(line)
	if strings.Contains(line, ",\t") || !strings.Contains(line, "\t") && strings.Count(line, ",") > 1 {
		return true
	}
	for cell := range strings.SplitSeq(line, "\t") {
		if words := strings.Fields(cell); len(words) > 1 && IsNumber(words[0]) && IsNumber(words[1]) && !IsNumber(strings.TrimSpace(cell)) {
			return true
		}
	}
	return false
}

// split cuts a line into trimmed cells, and drops the empty ones at its end.
// It reports false when a quotation is still open at the end of the line.
func (d Dialect) split(line string) (cells []string, closed bool) {
	separators, padding := string(d.Separator), " \t"
	switch d.Separator {
	case ' ':
		separators = " \t"
	case '\t':
		padding = " "
	}
	cells = make([]string, 0, min(strings.Count(line, separators[:1])+1, 4096))
	for line != "" {
		line = strings.TrimLeft(line, padding)
		var quoted string
		if strings.HasPrefix(line, `"`) {
			quoted, line, closed = unquote(line)
			if !closed {
				return nil, false
			}
		}
		end := strings.IndexAny(line, separators)
		if end < 0 {
			end = len(line)
		}
		cells = append(cells, trimCell(quoted+line[:end]))
		line = line[min(end+1, len(line)):]
	}
	return trimRow(cells), true
}

// unquote cuts a quotation off the start of s. Two quotes stand for one.
func unquote(s string) (text, rest string, closed bool) {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if !strings.HasPrefix(s[i+1:], `"`) {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], true
		}
		i++
	}
	return "", "", false
}

// trimCell drops padding, invisible characters and MATLAB's single quotes, and
// turns every kind of blank into a space and full-width forms into ASCII.
func trimCell(s string) string {
	if printable(s) < len(s) {
		s = strings.Map(plainRune, s)
	}
	s = strings.TrimSpace(s)
	if len(s) > 1 && s[0] == '\'' && s[len(s)-1] == '\'' {
		s = strings.TrimSpace(s[1 : len(s)-1])
	}
	return s
}

func plainRune(r rune) rune {
	switch {
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	case unicode.IsSpace(r):
		return ' '
	case unicode.IsControl(r), r == '\u200b', r == '\u200e', r == '\u200f', r == '\u00ad':
		return -1
	}
	return r
}

func trimRow(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
