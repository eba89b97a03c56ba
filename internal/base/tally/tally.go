// Package tally puts named counts into words.
package tally

import (
	"fmt"
	"strings"
)

// List holds the counts that are above zero.
type List[N int64 | uint64] []string

// Add appends a count, unless it is zero.
func (l *List[N]) Add(name string, n N) {
	if n > 0 {
		*l = append(*l, fmt.Sprintf("%s %d", name, n))
	}
}

// String lists the counts, or says "none".
func (l List[N]) String() string {
	if len(l) == 0 {
		return "none"
	}
	return strings.Join(l, ", ")
}
