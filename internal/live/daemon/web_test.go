package daemon

import (
	"net/http"
	"testing"
)

func TestEveryRouteChecksTheHost(t *testing.T) {
	s := startStepped(t, smallSystem)
	address := s.web.listener.Addr().String()
	for _, path := range []string{"/", "/metrics", "/healthz", "/console/view", "/missing"} {
		for host, refused := range map[string]bool{address: false, "localhost:9000": false, "rebound.example": true} {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address+path, nil)
			check(t, err)
			request.Host = host
			response, err := http.DefaultClient.Do(request)
			check(t, err)
			response.Body.Close()
			if (response.StatusCode == http.StatusForbidden) != refused {
				t.Errorf("%s as %s: %s", path, host, response.Status)
			}
		}
	}
}
