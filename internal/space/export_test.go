package space

import "github.com/hamaldb/hamal/internal/page"

// AssumeRoom keeps a test from writing a huge file of zeros.
func (s *Space) AssumeRoom(pages page.Number) { s.room = pages }
