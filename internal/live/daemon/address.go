package daemon

import (
	"log/slog"
	"os"
	"path/filepath"
)

// AddressFile returns an [Options.Announce] for a log that is kept. The console's
// address holds a token that can arm, so it goes into a file in dir that only
// its owner can read. remove deletes that file, if this call wrote it.
func AddressFile(dir string, log *slog.Logger) (announce func(console string), remove func()) {
	path, written := filepath.Join(dir, "console.url"), false
	announce = func(console string) {
		if err := os.WriteFile(path, []byte(console+"\n"), 0o600); err != nil {
			log.Warn("the console's address cannot be saved", "error", err)
			return
		}
		written = true
		log.Info("serving the console", "address_in", path)
	}
	return announce, func() {
		if written {
			os.Remove(path)
		}
	}
}
