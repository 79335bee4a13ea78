package vfs

// A Choice is a file system in the options of a public package. Embedded there, it
// lets Hamal's own packages run a store in memory, and is out of any other
// program's reach. The zero value is OS.
type Choice struct{ files FS }

func (c *Choice) choice() *Choice { return c }

// options is a pointer to an O that embeds a Choice.
type options[O any] interface {
	*O
	choice() *Choice
}

// With returns options that choose a file system.
func With[O any, P options[O]](o O, files FS) O {
	P(&o).choice().files = files
	return o
}

// Of returns the file system that options have chosen.
func Of[O any, P options[O]](o O) FS {
	if files := P(&o).choice().files; files != nil {
		return files
	}
	return OS{}
}
