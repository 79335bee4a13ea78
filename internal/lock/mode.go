package lock

// A Mode is a way to hold a lock.
type Mode uint8

// The modes. An intention mode on a table announces locks on its rows. U is
// for reading with a view to writing: it joins readers but admits no new ones,
// so that its conversion to X cannot deadlock with another's.
const (
	None Mode = iota
	IS
	IX
	S
	SIX
	U
	X
	modes
)

// A modeSet has one bit for each mode.
type modeSet uint8

func (m Mode) bit() modeSet { return 1 << m }

// conflicts returns the modes that hold up a request in mode m.
func (m Mode) conflicts() modeSet {
	return [modes]modeSet{
		IS:  1<<U | 1<<X,
		IX:  1<<S | 1<<SIX | 1<<U | 1<<X,
		S:   1<<IX | 1<<SIX | 1<<U | 1<<X,
		SIX: 1<<IX | 1<<S | 1<<SIX | 1<<U | 1<<X,
		U:   1<<IS | 1<<IX | 1<<SIX | 1<<U | 1<<X,
		X:   1<<IS | 1<<IX | 1<<S | 1<<SIX | 1<<U | 1<<X,
	}[m]
}

func (m Mode) waitsFor(held Mode) bool { return m.conflicts()&held.bit() != 0 }

var conversions = [modes][modes]Mode{
	None: {None, IS, IX, S, SIX, U, X},
	IS:   {IS, IS, IX, S, SIX, U, X},
	IX:   {IX, IX, IX, SIX, SIX, X, X},
	S:    {S, S, SIX, S, SIX, U, X},
	SIX:  {SIX, SIX, SIX, SIX, SIX, SIX, X},
	U:    {U, U, X, U, SIX, U, X},
	X:    {X, X, X, X, X, X, X},
}

// Join returns the mode of a lock held in m after a request for other.
func (m Mode) Join(other Mode) Mode { return conversions[m][other] }

// Covers reports whether holding m already grants other.
func (m Mode) Covers(other Mode) bool { return m.Join(other) == m }

// Intention returns the mode to hold on a table while holding m on a row.
func (m Mode) Intention() Mode {
	if m <= IS || m == S {
		return IS
	}
	return IX
}

func (m Mode) String() string { return [modes]string{"none", "IS", "IX", "S", "SIX", "U", "X"}[m] }
