package console

import (
	"crypto/subtle"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/config"
)

const (
	// largestRequest leaves room for a partition file.
	largestRequest = 4 << 20
	// patience is how long a browser may take to accept a view.
	patience = 10 * time.Second

	// policy lets the page load only its own files, parse no text as HTML, and stand in no frame.
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)

//go:embed assets
var assets embed.FS

// Handler serves the page at / and what it needs under /console/.
func (c *Console) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serveAsset(w, r, "index.html") })
	mux.HandleFunc("GET /console/{file}", func(w http.ResponseWriter, r *http.Request) { serveAsset(w, r, r.PathValue("file")) })
	mux.HandleFunc("GET /console/view", c.serveView)
	mux.Handle("POST /console/control", action(c, c.controller.Do))
	mux.Handle("POST /console/disturb", action(c, c.disturb))
	sameOrigin := http.NewCrossOriginProtection().Handler(mux)

	return LoopbackOnly(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		sameOrigin.ServeHTTP(w, r)
	}))
}

// LoopbackOnly refuses a request whose Host is not this machine. Another site can
// point its own name at 127.0.0.1, but it cannot change the name that browsers send.
func LoopbackOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !IsLoopback((&url.URL{Host: r.Host}).Hostname()) {
			http.Error(w, "open this as localhost or 127.0.0.1, from elsewhere through a tunnel", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// IsLoopback reports whether a host, without a port, can only be this machine.
func IsLoopback(host string) bool {
	ip, _ := netip.ParseAddr(host)
	return ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

func serveAsset(w http.ResponseWriter, r *http.Request, name string) {
	data, err := fs.ReadFile(assets, "assets/"+name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	// Not from the system's table, since browsers refuse a module of the wrong type.
	w.Header().Set("Content-Type", map[string]string{
		".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml",
	}[path.Ext(name)]+"; charset=utf-8")
	_, _ = w.Write(data) // the browser has left
}

func (c *Console) mayAct(r *http.Request) bool {
	return subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+c.token)) == 1
}

func (c *Console) serveView(w http.ResponseWriter, r *http.Request) {
	cursor, _ := strconv.ParseInt(r.FormValue("cursor"), 10, 64) // without one, everything is new
	v, ok := c.view(r.FormValue("run"), cursor)
	if !ok {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	v.MayAct = c.mayAct(r)
	data, err := json.Marshal(v)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(patience)) // not every writer has deadlines
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(data) // the browser has left
}

// action serves a request that needs the token. A refusal's body is one line for the operator.
func action[R bus.Request | bus.RigRequest](c *Console, do func(R) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !c.mayAct(r) {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "this page lacks the run's token; open the whole address that entrain printed", http.StatusUnauthorized)
			return
		}
		var req R
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, largestRequest))
		if err == nil {
			req, err = bus.DecodeRequest[R](body)
		}
		if err != nil {
			http.Error(w, "the request cannot be read: "+err.Error(), http.StatusBadRequest)
			return
		}
		switch err := do(req); {
		case err == nil:
			w.WriteHeader(http.StatusNoContent)
		case usage.Is(err):
			http.Error(w, err.Error(), http.StatusBadRequest)
		default:
			http.Error(w, err.Error(), http.StatusConflict)
		}
	})
}

// disturb lesions or kicks a simulated brain, and marks the recording, which would otherwise not show why.
func (c *Console) disturb(req bus.RigRequest) error {
	var marker string
	switch req.Op {
	case config.Lesion:
		marker = fmt.Sprintf("lesion: weights inside %s times %g", req.Cluster, req.Size)
	case config.Kick:
		marker = fmt.Sprintf("kick: phases scattered by %g rad", req.Size)
	default:
		return usage.Errorf("unknown op %q; use lesion or kick", req.Op)
	}
	if err := c.controller.Operate(req); err != nil {
		return err
	}
	return c.controller.Do(bus.Request{Op: bus.OpMark, Text: marker})
}
