package dialect

import (
	"slices"
	"sync"

	"github.com/dolthub/go-mysql-server/sql/types"
)

// AcceptDates teaches go-mysql-server more of MySQL's ways to write a date,
// such as 1962/2/18. Its list of them is global to the process.
var AcceptDates = sync.OnceFunc(func() {
	layouts := slices.Clone(types.TimestampDatetimeLayouts)
	for _, date := range []string{"2006/1/2", "2006.1.2"} {
		layouts = append(layouts, date, date+" 15:4:5.999999999", date+" 15:4")
	}
	types.TimestampDatetimeLayouts = append(layouts, "2006-1-2 15:4", "2006-01-02T15:04")
})
