package format

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"entrain/internal/base/usage"
)

// ParseWorkbook reads a sheet of an xlsx file, with numbers at full precision
// however they are displayed. The sheet's name may be empty when only one
// visible sheet has data.
func ParseWorkbook(name string, data []byte, sheet string) (table *Table, err error) {
	defer func() {
		// The library panics on some damaged workbooks.
		if cause := recover(); cause != nil {
			table, err = nil, damaged(name, fmt.Errorf("%v", cause))
		}
	}()
	if err := checkExpansion(name, data); err != nil {
		return nil, err
	}
	// With equal limits, nothing is unpacked to disk.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, damaged(name, err)
	}
	defer book.Close()
	var filled []string
	for _, title := range book.GetSheetList() {
		visible, _ := book.GetSheetVisible(title)
		if sheet == "" && !visible || sheet != "" && !strings.EqualFold(strings.TrimSpace(title), sheet) {
			continue
		}
		rows, err := readSheet(name, book, title)
		if err != nil {
			return nil, err
		}
		if len(rows) > 0 {
			table, filled = &Table{Name: name, Rows: rows}, append(filled, title)
		}
	}
	switch {
	case len(filled) > 1:
		return nil, usage.Errorf("%s has more than one sheet with data: %s; name one, as in %s", name, List(filled), fmt.Sprintf("%q", name+":"+filled[0]))
	case table == nil && sheet != "":
		return nil, usage.Errorf("%s has no sheet %s with data; its sheets are %s", name, Quote(sheet), List(book.GetSheetList()))
	case table == nil:
		return nil, usage.Errorf("%s has no data on any sheet; check that it is the right file", name)
	}
	return table, table.DropMargin()
}

// checkExpansion refuses an archive whose members declare more than its limit.
func checkExpansion(name string, data []byte) error {
	z, err := openArchive(name, data)
	if err != nil {
		return err
	}
	var total uint64
	for _, f := range z.files {
		total += min(f.UncompressedSize64, MaxBytes+1)
		if total > uint64(z.left) {
			return expandsTooFar(name)
		}
	}
	return nil
}

func readSheet(name string, book *excelize.File, title string) ([]Row, error) {
	it, err := book.Rows(title)
	if err != nil {
		return nil, damaged(name, err)
	}
	defer it.Close()
	var rows []Row
	for line, total := 1, 0; it.Next(); line++ {
		cells, err := it.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, damaged(name, err)
		}
		total += len(cells)
		if total > maxCells || line > maxRows {
			return nil, tooManyCells(name)
		}
		for j, cell := range cells {
			cells[j] = trimCell(cell)
		}
		cells = trimRow(cells)
		if len(cells) > 0 && !isComment(cells[0]) {
			rows = append(rows, Row{line, slices.Clip(cells)})
		}
	}
	if err := it.Error(); err != nil {
		return nil, damaged(name, err)
	}
	return rows, nil
}
