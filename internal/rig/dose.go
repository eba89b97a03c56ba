package rig

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
)

const (
	doseVersion = 1
	// The file holds the dose so far plus the most that could follow in reserve.
	// So a crash overstates the dose a little, and never understates it.
	reserve   = 5 * time.Second
	saveEvery = time.Second / 2
)

// doseFile keeps the dose in a file, whichever run delivered it.
type doseFile struct {
	path     string
	lock     *os.File     // keeps a second rig from the dose and from the devices
	spent    hw.Dose      // before this rig started
	envelope *hw.Envelope // nil until keep
	limits   hw.Limits
	opened   time.Time
	until    atomic.Int64 // the file covers the output until this long after opened
	quit     chan struct{}
	done     sync.WaitGroup
}

type storedDose struct {
	Version int `json:"version"`
	hw.Dose
}

// lockDose takes the dose file until the devices have closed, if the rig has a dose worth keeping.
func (d *devices) lockDose() error {
	rehearsal := d.lockstep || d.emulates() // it must not spend the real rig's dose
	asked := d.cfg.Rig.DoseFile != "" && !rehearsal
	if !d.physical() && !asked {
		return nil
	}
	f, err := openDoseFile(d.cfg)
	if err != nil {
		return err
	}
	d.dose = f
	d.closers = append(d.closers, f.lock.Close)
	return nil
}

func openDoseFile(cfg *config.Config) (*doseFile, error) {
	path := cfg.Rig.DoseFile
	if path == "" {
		dir, err := stateDir()
		if err != nil {
			return nil, usage.Errorf("no place to keep the dose: %w; set rig.dose_file", err)
		}
		path = filepath.Join(dir, "entrain", cfg.Bus.Rig+".dose.json")
	}
	unwritable := usage.Errorf("cannot keep the dose in %s; set rig.dose_file to a place that can be written", path)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, unwritable
	}
	lock, err := os.Create(path + ".lock")
	if err != nil {
		return nil, unwritable
	}
	f := &doseFile{path: path, lock: lock, opened: time.Now(), quit: make(chan struct{})}
	f.spent, err = f.load()
	if err != nil {
		lock.Close()
		return nil, err
	}
	if err := f.save(f.spent); err != nil {
		lock.Close()
		return nil, unwritable
	}
	return f, nil
}

func (f *doseFile) load() (hw.Dose, error) {
	if locked(f.lock) {
		return hw.Dose{}, fmt.Errorf("another rig keeps its dose in %s; end it, or choose another --rig and rig.dose_file", f.path)
	}
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return hw.Dose{}, nil
	}
	stored := storedDose{Dose: hw.Dose{ChargeC: -1, ArmedS: -1}}
	if err != nil || json.Unmarshal(data, &stored) != nil || stored.Version != doseVersion || min(stored.ChargeC, stored.ArmedS) < 0 {
		return hw.Dose{}, usage.Errorf("%s is not a dose file that this entrain can read, so the dose so far is unknown; mend or remove it", f.path)
	}
	return stored.Dose, nil
}

func stateDir() (string, error) {
	if dir := os.Getenv("XDG_STATE_HOME"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "state"), err
}

// keep saves the envelope's dose until close. A failure shows in covers.
func (f *doseFile) keep(e *hw.Envelope, limits hw.Limits) {
	f.envelope = e
	f.limits = limits
	saved := e.Status().Dose
	reserved := f.reserve(saved) == nil
	f.done.Go(func() {
		for {
			select {
			case <-f.quit:
				return
			case <-time.After(saveEvery):
			}
			now := time.Since(f.opened)
			dose := e.Status().Dose
			if reserved && dose == saved {
				f.until.Store(int64(now + reserve)) // spare the disk while idle
				continue
			}
			if err := f.reserve(dose); err == nil {
				saved = dose
				reserved = true
			}
		}
	})
}

func (f *doseFile) reserve(d hw.Dose) error {
	now := time.Since(f.opened)
	d.ChargeC += f.limits.TotalMA / 1000 * reserve.Seconds()
	d.ArmedS += reserve.Seconds()
	if f.limits.Pulses > 0 {
		bursts := 1 + uint64(reserve/f.limits.Refractory)
		d.Pulses += bursts * uint64(max(1, f.limits.BurstPulses))
	}
	err := f.save(d)
	if err == nil {
		f.until.Store(int64(now + reserve))
	}
	return err
}

// covers reports whether the file accounts for any output now.
func (f *doseFile) covers() bool { return int64(time.Since(f.opened)) < f.until.Load() }

// save replaces the file in one step.
func (f *doseFile) save(d hw.Dose) error {
	file, err := os.Create(f.path + ".new")
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(storedDose{doseVersion, d}), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), f.path); err != nil {
		return err
	}
	// The new name must outlive a power cut too, where the file system can promise that.
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
	return nil
}

// finish saves the exact dose. The output must be off for good.
func (f *doseFile) finish() error {
	close(f.quit)
	f.done.Wait()
	return f.save(f.envelope.Status().Dose)
}
