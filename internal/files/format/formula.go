package format

import "regexp"

// formulaStart matches where a spreadsheet would see a formula begin, even one that splits cells at semicolons or tabs.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([ "]*[-=+@＝＋－＠])`)

// inertStart matches what Inert makes of that.
var inertStart = regexp.MustCompile(`(^|[;\t\r\n])'([ "]*[-=+@＝＋－＠])`)

// Plain undoes Inert.
func Plain(text string) string { return inertStart.ReplaceAllString(text, "$1$2") }

// Inert keeps text from being run as a formula, by an apostrophe.
func Inert(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }
