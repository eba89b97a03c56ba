package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"entrain/internal/base/usage"
)

// journalName is the file that lets a sweep resume. It has a result on each line, and only ever grows.
const journalName = "journal.jsonl"

type journal struct{ file *os.File }

// openJournal returns the results so far, by id. A line that a crash cut short is passed over.
func openJournal(dir string) (*journal, map[string]result, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, nil, usage.Unwritable(dir, "--out", err)
	}
	file, err := os.OpenFile(filepath.Join(dir, journalName), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, nil, usage.Unwritable(dir, "--out", err)
	}
	results, err := readJournal(file)
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return &journal{file}, results, nil
}

func readJournal(file *os.File) (map[string]result, error) {
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	results := map[string]result{}
	for line := range bytes.Lines(data) {
		var r result
		err := json.Unmarshal(line, &r)
		if r.Version > formatVersion {
			return nil, usage.Errorf("%s has version %d, but this entrain reads up to %d; update entrain, or choose another --out", file.Name(), r.Version, formatVersion)
		}
		if _, seen := results[r.ID]; err == nil && !seen {
			results[r.ID] = r
		}
	}
	if len(data) > 0 && data[len(data)-1] != '\n' {
		_, err = file.WriteString("\n")
	}
	return results, err
}

func (j *journal) add(r result) error {
	line, err := json.Marshal(r)
	if err == nil {
		_, err = j.file.Write(append(line, '\n'))
	}
	return err
}
