package network

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"entrain/controller/pattern"
	"entrain/internal/files/format"
)

// WritePartition writes a pattern as region,cluster rows, with the column phase_deg if it has offsets.
func (n *Network) WritePartition(w io.Writer, p pattern.Pattern) error {
	header := []string{"region", "cluster"}
	if p.Offsets != nil {
		header = append(header, "phase_deg")
	}
	rows := [][]string{header}
	for k, regions := range p.Clusters {
		for _, i := range regions {
			row := []string{format.Inert(n.Labels[i]), format.Inert(p.Names[k])}
			if p.Offsets != nil {
				// 14 digits give back the degrees that were typed.
				row = append(row, strconv.FormatFloat(p.Offsets[i]*180/math.Pi, 'g', 14, 64))
			}
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
