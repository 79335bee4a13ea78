package clients

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/cgi"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/daemon"
)

// A site is a private copy of Debian's WordPress, and a browser that visits it.
type site struct {
	t       *testing.T
	url     string
	log     string
	browser *http.Client
}

func newSite(t *testing.T) site {
	const installed, theme = "/usr/share/wordpress", "/usr/share/wordpress/wp-content/themes/twentytwentythree"
	_, err := os.Stat(theme)
	testserver.Need(t, err, "Debian's wordpress and wordpress-theme-twentytwentythree")
	testserver.NeedProgram(t, "php-cgi", "php-cgi")
	t.Parallel()

	root := filepath.Join(t.TempDir(), "wordpress")
	must(daemon.Output(exec.Command("cp", "-RL", installed, root)))
	must(daemon.Output(exec.Command("cp", "testdata/wordpress/wp-config.php", root)))
	s := site{t: t, log: filepath.Join(root, "errors.log"), browser: &http.Client{Jar: must(cookiejar.New(nil))}}
	env := append(newDatabase(t), "ERROR_LOG="+s.log, "REDIRECT_STATUS=200")
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		script := path.Clean(r.URL.Path)
		if path.Ext(script) != ".php" {
			script = path.Join(script, "index.php")
		}
		php := cgi.Handler{
			Path: must(exec.LookPath("php-cgi")),
			Env:  append([]string{"SCRIPT_FILENAME=" + root + script, "SCRIPT_NAME=" + script, "PATH_INFO="}, env...),
		}
		php.ServeHTTP(w, r)
	}))
	t.Cleanup(web.Close)
	s.url = web.URL
	return s
}

// visit gets a page, or posts a form to it, and requires some text in the answer.
func (s site) visit(page string, form url.Values, want ...string) string {
	s.t.Helper()
	var response *http.Response
	if form == nil {
		response = must(s.browser.Get(s.url + page))
	} else {
		response = must(s.browser.PostForm(s.url+page, form))
	}
	defer response.Body.Close()
	body := string(must(io.ReadAll(response.Body)))
	if log, _ := os.ReadFile(s.log); strings.Contains(string(log), "database error") {
		s.t.Fatalf("%s:\n%.4000s", page, log)
	}
	for _, text := range want {
		if response.StatusCode >= 300 || !strings.Contains(body, text) {
			s.t.Fatalf("%s: %s, without %q:\n%s", page, response.Status, text, body[max(0, len(body)-3000):])
		}
	}
	return body
}

func TestWordPress(t *testing.T) {
	const password, title, text = "a long test password", "Barley harvest", "Grüße from the field 🌾"
	s := newSite(t)
	s.visit("/wp-admin/install.php?step=2", url.Values{
		"weblog_title": {"Farm"}, "user_name": {"admin"}, "admin_email": {"admin@example.com"},
		"admin_password": {password}, "admin_password2": {password}, "pw_weak": {"1"},
	}, "Success!")
	s.visit("/wp-login.php", nil, "loginform")
	s.visit("/wp-login.php", url.Values{"log": {"admin"}, "pwd": {password}}, "At a Glance")

	nonce := s.visit("/wp-admin/admin-ajax.php?action=rest-nonce", nil)
	created := s.visit("/?rest_route=/wp/v2/posts", url.Values{
		"_wpnonce": {nonce}, "title": {title}, "content": {text}, "status": {"publish"},
	}, title)
	var post struct{ ID json.Number }
	must(0, json.Unmarshal([]byte(created), &post))
	s.visit("/wp-admin/edit.php", nil, title, "2 items")

	s.browser.Jar = nil // a stranger
	s.visit("/?p="+post.ID.String(), nil, title, text)
	s.visit("/", nil, title, "Hello world!")
	if found := s.visit("/?s=BARLEY", nil, title); strings.Contains(found, "Hello world!") {
		t.Error("a search found a post that does not match")
	}
}
