package bus_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"entrain/bus"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestCredentialsFile(t *testing.T) {
	operator, account := must(nkeys.CreateOperator()), must(nkeys.CreateAccount())
	accounts := &server.MemAccResolver{}
	_ = accounts.Store(must(account.PublicKey()), must(jwt.NewAccountClaims(must(account.PublicKey())).Encode(operator)))
	s := must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, NoLog: true,
		TrustedKeys: []string{must(operator.PublicKey())}, AccountResolver: accounts,
	}))
	s.Start()
	defer s.Shutdown()
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	issue := func(by nkeys.KeyPair) string {
		user, path := must(nkeys.CreateUser()), filepath.Join(t.TempDir(), "user.creds")
		token := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(by))
		if err := os.WriteFile(path, must(jwt.FormatUserConfig(token, must(user.Seed()))), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for file, ok := range map[string]bool{issue(account): true, issue(must(nkeys.CreateAccount())): false, "": false} {
		conn, err := bus.Connect(s.ClientURL(), bus.Access{CredentialsFile: file})
		conn.Close()
		if (err == nil) != ok {
			t.Errorf("%q: error %v", file, err)
		}
	}
}
