package scenarios

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

// blockedAfter is how long a statement must stay unanswered to count as blocked.
const blockedAfter = 500 * time.Millisecond

// A stage is where one scenario is played.
type stage struct {
	t        *testing.T
	server   testserver.Server // in the scenario's database
	binary   bool
	file     string
	observer *testserver.Conn
	clients  map[string]*testserver.Conn
}

// play fails the test at the first step whose outcome differs.
func play(t *testing.T, server testserver.Server, s scenario, binary bool) {
	st := stage{
		t:       t,
		server:  server.NewDatabase(t),
		binary:  binary,
		file:    filepath.Join(t.TempDir(), "line.txt"),
		clients: map[string]*testserver.Conn{},
	}
	if err := os.WriteFile(st.file, []byte("line\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	st.observer = st.server.Connect(t)
	st.observer.Must(t, s.setup...)
	t.Cleanup(st.clear)

	for _, step := range s.steps {
		if got := st.perform(step); !got.Matches(st.expand(step.want)) {
			t.Fatalf("%s: %s: %s\nwant %s\ngot  %s", step.position, step.client, step.action, step.want, got)
		}
	}
	for name, c := range st.clients {
		if c.Busy() {
			t.Errorf("the scenario ends with %s still blocked", name)
		}
	}
}

// clear lets the database be dropped.
func (st stage) clear() {
	for _, c := range st.clients {
		c.Close()
	}
	if st.t.Failed() {
		// A prepared transaction would outlive its connection, if there is one.
		for _, c := range st.clients {
			testserver.Eventually(func() bool { return c.Busy() || st.observer.SeesGone(c) })
		}
		st.observer.Do(st.expand("XA ROLLBACK '$db'"))
	}
}

func (st stage) expand(text string) string {
	variables := []string{"$db", st.server.Database(), "$file", filepath.ToSlash(st.file)}
	for name, c := range st.clients {
		variables = append(variables, "$id_"+name, c.ID)
	}
	return strings.NewReplacer(variables...).Replace(text)
}

func (st stage) perform(s step) testserver.Outcome {
	action := st.expand(s.action)
	if account, ok := strings.CutPrefix(action, "(login "); ok {
		user, password, _ := strings.Cut(strings.TrimSuffix(account, ")"), " ")
		return testserver.Outcome{Err: st.connect(s.client, st.server.As(user, password))}
	}
	if st.clients[s.client] == nil {
		if err := st.connect(s.client, st.server); err != nil {
			return testserver.Outcome{Err: err}
		}
	}

	c := st.clients[s.client]
	switch {
	case action == "(disconnect)":
		st.disconnect(s.client)
		return testserver.Outcome{}
	case c.Busy() != (action == "(pending)"):
		st.t.Fatalf("%s: a blocked client, and no other, must say (pending)", s.position)
	case action == "(reset)":
		return testserver.Outcome{Err: c.Reset()}
	case action != "(pending)":
		c.Start(action)
	}
	if strings.Contains(" "+s.want+" ", " blocks ") {
		return st.awaitBlocking(s, c)
	}
	return c.Await(testserver.Patience)
}

func (st stage) connect(name string, server testserver.Server) error {
	c, err := server.Dial()
	if err != nil {
		return err
	}
	if st.binary {
		c.UseBinaryProtocol()
	}
	st.disconnect(name)
	st.clients[name] = c
	return nil
}

// disconnect returns once the server has noticed, so that the next step sees
// the effect. A server need not notice while a statement is blocked.
func (st stage) disconnect(name string) {
	c := st.clients[name]
	if c == nil {
		return
	}
	delete(st.clients, name)
	c.Close()
	if !c.Busy() && !testserver.Eventually(func() bool { return st.observer.SeesGone(c) }) {
		st.t.Fatalf("%s is still in the process list after its disconnect", name)
	}
}

// awaitBlocking has Hamal confirm the wait, or on a busy machine a slow
// statement would pass for a blocked one, and the next step overtake it.
// MariaDB cannot be asked: it refreshes INNODB_TRX only when nobody is polling.
func (st stage) awaitBlocking(s step, c *testserver.Conn) testserver.Outcome {
	got := c.Await(blockedAfter)
	settled := func() bool {
		if !c.Busy() || st.server.Outside() || st.observer.SeesWaiting(c) {
			return true
		}
		got = c.Await(blockedAfter)
		return !c.Busy()
	}
	if !testserver.Eventually(settled) {
		st.t.Fatalf("%s: %s has no answer, yet INNODB_TRX does not show it waiting", s.position, s.client)
	}
	return got
}
