package recording

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/files/recording/series/seriestest"
)

func save(tb testing.TB, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "signal")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// summary spells out what was read.
func summary(t *testing.T, content string, o Options) string {
	t.Helper()
	info, all := load(t, save(t, content), o)
	return fmt.Sprintf("%v %t %g Hz %.6g", info.Labels, info.Labelled, info.RateHz, all.RawMatrix().Data)
}

var tables = []struct{ name, text, want string }{
	{"header", "A,B\n1.5,2\n3,4\n", "[A B] true 0 Hz [1.5 2 3 4]"},
	{"spreadsheet", "\ufeffRest;\r\n\r\n A ; B ;\r\n1,5;2;\r\n;;\r\n3;4;\r\n", "[A B] true 0 Hz [1.5 2 3 4]"},
	{"margin", ",A,B\n,1.5,2\n,3,4\n", "[A B] true 0 Hz [1.5 2 3 4]"},
	{"NumPy header", "# A B\n1.5 2\n3 4\n", "[A B] true 0 Hz [1.5 2 3 4]"},
	{"R", "\"A\" \"B\"\n\"1\" 1.5 2\n\"2\" 3 4\n", "[A B] true 0 Hz [1.5 2 3 4]"},
	{"pandas", ",0\n0,1.5\n1,3\n2,4\n", "[1] false 0 Hz [1.5 3 4]"},
	{"atlas codes", "1001,1002,2001\n0.5,1.5,2.5\n", "[1001 1002 2001] true 0 Hz [0.5 1.5 2.5]"},
	{"one column", "5\n6\n7\n", "[1] false 0 Hz [5 6 7]"},
	{"one row", "5,6,7\n", "[1] false 0 Hz [5 6 7]"},
	{"row labels", "A,1,2,3\nB,4,5,6\n", "[A B] true 0 Hz [1 4 2 5 3 6]"},
	{"stated rate", "Sampling rate (Hz):,250\nA,B\n1,2\n", "[A B] true 250 Hz [1 2]"},
	{"units", "A (µV),B [mV]\n1,2\n", "[A B] true 0 Hz [1e-06 0.002]"},
	{"full-width brackets", "time （s）,A （mV）\n0,1\n0.5,2\n", "[A] true 2 Hz [0.001 0.002]"},
	{"row of units", "Time,A\nms,uV\n0,1\n4,2\n8,3\n", "[A] true 250 Hz [1e-06 2e-06 3e-06]"},
	{"units and an empty column", "A,B,event\nmV,mV\n1,2\n", "[A B event] true 0 Hz [0.001 0.002 NaN]"},
	{"times with a gap", "time,A\n0,1\n0.004,2\n0.008,3\n0.02,4\n0.024,5\n", "[A] true 250 Hz [1 2 3 NaN NaN 4 5]"},
	{"times without a unit", "time,A\n0,1\n2,2\n4,3\n8,4\n", "[A] true 0 Hz [1 2 3 NaN 4]"},
	{"a channel called T", "T,A\n3,1\n1,2\n", "[T A] true 0 Hz [3 1 1 2]"},
	{"missing values", "A,B\n1,\nNaN,2\ninf,3\n", "[A B] true 0 Hz [1 NaN NaN 2 NaN 3]"},
	{"NaN at first", "A,B\nNaN,NaN\nnan,NA\n1,2\n", "[A B] true 0 Hz [NaN NaN NaN NaN 1 2]"},
	{"other units", "A,B\n[a.u.],[%]\n1,2\n", "[A B] true 0 Hz [1 2]"},
	{"OpenBCI from a spreadsheet", "sep=,\n%OpenBCI Raw\n%Sample Rate = 250 Hz\n0,2,0,0,0\n", "[EXG Channel 0] true 250 Hz [2e-06]"},
	{"epochs", "time,A\n0,1\n0.5,2\n1,3\n0,4\n0.5,5\n1,6\n", "[A] true 2 Hz [1 2 3 NaN 4 5 6]"},
	{"a counter that wraps", "sample,A\n254,1\n255,2\n0,3\n1,4\n3,5\n", "[A] true 0 Hz [1 2 3 4 NaN 5]"},
	{"text columns", "state,A,event\nrest,1,\nrest,2,go\n", "[A] true 0 Hz [1 2]"},
	{"times of day", "clock,A\n23:59:59.0,1\n23:59:59.5,2\n00:00:00.0,3\n00:00:01.0,4\n", "[A] true 2 Hz [1 2 3 NaN 4]"},
	{"dates", "TimeStamp,A\n2024-03-09 14:05:06.000,1\n2024-03-09 14:05:06.004,2\n2024-03-09 14:05:06.008,3\n", "[A] true 250 Hz [1 2 3]"},
	{"German dates", "Time,A\n09.03.2024 14:05:06.0,1\n09.03.2024 14:05:06.5,2\n09.03.2024 14:05:07.0,3\n", "[A] true 2 Hz [1 2 3]"},
	{"pandas' durations", "time,A\n0 days 00:00:00,1\n0 days 00:00:00.500000,2\n0 days 00:00:01,3\n", "[A] true 2 Hz [1 2 3]"},
	{"minutes", "Time (min),A\n0,1\n0.05,2\n0.1,3\n", "[A] true 0.333333 Hz [1 2 3]"},
	{"a signal called run", "run,A\n0.5,1\n0.25,2\n", "[run A] true 0 Hz [0.5 1 0.25 2]"},
	{"Unix milliseconds", "timestamp,A\n1710000000000,1\n1710000000004,2\n1710000000008,3\n", "[A] true 250 Hz [1 2 3]"},
	{"pandas above whole numbers", "0,1,2,3\n7,5,3,1\n", "[1] false 0 Hz [7 5 3 1]"},
	{"R's names for a row per region", "V1,V2,V3,V4,V5,V6\n1,3,2,4,1,5\n6,2,7,1,8,0\n", "[1 2] false 0 Hz [1 6 3 2 2 7 4 1 1 8 5 0]"},
	{"names made inert", "'=a,'-b\n1,2\n", "[=a -b] true 0 Hz [1 2]"},
}

func TestTables(t *testing.T) {
	for _, c := range tables {
		t.Run(c.name, func(t *testing.T) {
			if got := summary(t, c.text, Options{}); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestOptionsSettleWhatIsOpen(t *testing.T) {
	for _, c := range []struct {
		text, want string
		o          Options
	}{
		{"1,2\n3,4\n", "[1 2] false 5 Hz [1 2 3 4]", Options{TimeAxis: "rows", RateHz: 5}},
		{"10,.1,.2\n11,.3,.4\n17,.5,.6\n49,.2,.1\n50,.4,.3\n", "[10 11 17 49 50] true 0 Hz [0.1 0.3 0.5 0.2 0.4 0.2 0.4 0.6 0.1 0.3]", Options{TimeAxis: "columns"}},
		{"1,2\n3,4\n", "[2] false 0 Hz [3 4]", Options{TimeAxis: "columns", Channels: []string{"2"}}},
		{"t,A,B\n0,1,2\n0.5,3,4\n", "[B A t] true 2000 Hz [2 1 0 4 3 0.5]", Options{RateHz: 2000, Channels: []string{"b", "1", "t"}}},
		{"A;B\n1,234;5\n", "[A B] true 0 Hz [1.234 5]", Options{Decimal: "comma"}},
	} {
		if got := summary(t, c.text, c.o); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestRefusalsNameTheFileOnce(t *testing.T) {
	for want, c := range map[string]struct {
		text string
		o    Options
	}{
		"--time-axis rows":  {text: "1,2\n3,4\n"},
		"line 4, column 2":  {text: "A,B\n1,2\n3,4\n5,x\n7,8\n"},
		"line 2, column 1":  {text: "A,B\n#REF!,2\n3,4\n5,6\n"},
		"line 1, column 2":  {text: "1.5,2.5x\n1,2\n3,4\n"},
		"has 1 value,":      {text: "1 2\n3\n4 5\n6 7\n"},
		"2 labels":          {text: "A,B\n1,2,3\n"},
		"no row of numbers": {text: "only words\n"},
		"is empty":          {},
		"--decimal":         {text: "A;B\n1,234;5\n"},
		"samples missing":   {text: "time,A\n0,1\n0.1,1\n0.2,1\n0.3,1\n9e11,1\n900000000000.1,1\n"},
		"ends before them":  {text: npyFile("<f8", false, "9999, 9999", nil)},
		"correct --rate":    {"1\n", Options{RateHz: -1}},
		"rows or columns":   {"1\n", Options{TimeAxis: "x"}},
		"no channel":        {"A\n1\n", Options{Channels: []string{"B"}}},
	} {
		path := save(t, c.text)
		_, err := Open(path, c.o)
		seriestest.Refused(t, err, want)
		if err != nil && strings.Count(err.Error(), path) != 1 {
			t.Errorf("%q does not name the file once", err)
		}
	}
}

func npyFile(dtype string, byColumn bool, shape string, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", dtype, map[bool]string{true: "True", false: "False"}[byColumn], shape)
	data := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	if values != nil {
		data, _ = binary.Append(data, binary.LittleEndian, values)
	}
	return string(data)
}

func TestArraysInEveryOrderAcrossBlocks(t *testing.T) {
	const n = blockValues + 17
	want := mat.NewDense(n, 2, nil)
	want.Apply(func(i, j int, _ float64) float64 { return float64(2*i + j) }, want)
	bySample, byChannel := want.RawMatrix().Data, mat.DenseCopyOf(want.T()).RawMatrix().Data
	tall, wide := fmt.Sprint(n, ", 2"), fmt.Sprint("2, ", n)
	for i, content := range []string{
		npyFile("<f8", false, tall, bySample), npyFile("<f8", true, tall, byChannel),
		npyFile("<f8", false, wide, byChannel), npyFile("<f8", true, wide, bySample),
	} {
		if _, got := load(t, save(t, content), Options{}); !mat.Equal(got, want) {
			t.Errorf("layout %d was misread", i)
		}
	}
}

func TestShortScanOfManyRegionsIsNotMisread(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	scan := func(volumes, regions int) string {
		data := make([]float64, volumes*regions)
		for i := regions; i < len(data); i++ {
			data[i] = 0.7*data[i-regions] + rng.NormFloat64()
		}
		return save(t, npyFile("<f8", false, fmt.Sprint(volumes, ",", regions), data))
	}
	if info, _ := load(t, scan(400, 100), Options{}); info.Samples != 400 {
		t.Errorf("got %d samples", info.Samples)
	}
	_, err := Open(scan(100, 400), Options{})
	seriestest.Refused(t, err, "--time-axis")
}

func TestVariablesBesideTheSignal(t *testing.T) {
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	for name, content := range map[string]string{
		"eeg":      npyFile("<i2", false, "2, 3", []int16{1, 2, 3, 4, 5, 6}),
		"times":    npyFile("<f4", false, "3,", []float32{0, 1, 2}),
		"fs":       npyFile("<f8", false, "", 500.0),
		"ch_names": npyFile("|S2", false, "2,", []byte("C3C4")),
	} {
		w, err := z.Create(name + ".npy")
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(w, content)
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	if got, want := summary(t, archive.String(), Options{}), "[C3 C4] true 500 Hz [1 4 2 5 3 6]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, times := load(t, save(t, archive.String())+":times", Options{}); !slices.Equal(times.RawMatrix().Data, []float64{0, 1, 2}) {
		t.Errorf("the named variable gave %v", times)
	}
}

func TestLongTextIsStreamed(t *testing.T) {
	const n = 200_000
	path := save(t, "A,B\n"+strings.Repeat("1.25,2.5\n", n))
	live := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := live()
	r, err := Open(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if held := live() - before; held > n*4 || r.Info().Samples != n {
		t.Errorf("%d samples hold %d bytes", r.Info().Samples, held)
	}
	seriestest.Refused(t, r.RequireRate(), "--rate")
}

func FuzzOpen(f *testing.F) {
	for _, c := range tables {
		f.Add(c.text, uint8(0))
	}
	f.Add(npyFile("<i2", true, "2, 3", []int16{1, 2, 3, 4, 5, 6}), uint8(2))
	path := save(f, "")
	f.Fuzz(func(t *testing.T, content string, axis uint8) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		r, err := Open(path, Options{TimeAxis: []string{"", axisRows, axisColumns}[axis%3]})
		if err != nil {
			seriestest.Refused(t, err, path)
			return
		}
		defer r.Close()
		row := make([]float64, len(r.Info().Labels))
		for i := range min(r.Info().Samples+1, 10_000) {
			if err := r.Read(row); errors.Is(err, io.EOF) != (i == r.Info().Samples) || err != nil && i < r.Info().Samples {
				t.Fatalf("sample %d of %d: %v", i, r.Info().Samples, err)
			}
		}
	})
}
