package session

// GlobalStatus returns the store's own part of SHOW GLOBAL STATUS. It takes no
// session, and so changes none of the counts.
func (e *shared) GlobalStatus() map[string]uint64 {
	values := map[string]uint64{}
	for _, row := range e.monitor.Status(nil, e.totals(), nil, e.prepared.Load()) {
		if value, ok := row[1].(uint64); ok {
			values[row[0].(string)] = value
		}
	}
	return values
}
