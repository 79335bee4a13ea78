package bufferpool

import "golang.org/x/sys/unix"

// preferHugePages spares a visit to a page most of its misses in the TLB.
func preferHugePages(memory []byte) {
	const hugePage = 2 << 20
	if len(memory) >= 2*hugePage {
		_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // it is only advice
	}
}
