package rules

import (
	"time"
)

func readSession(v value, f *Family) Session {
	if !v.given() {
		return Session{}
	}
	faultsBefore := len(v.faults)
	s := v.section("interval", "lateness", "forerunner", "open", "end", "closing", "half_day")
	session := Session{
		Interval: read(s.at("interval"), 15*time.Second, span(time.Second, 12*time.Hour, time.Second)),
		Lateness: read(s.at("lateness"), 2*time.Second, span(0, time.Hour, time.Millisecond)),
		Open:     read(s.at("open").required(), 0, timeOfDay),
		Full:     readHours(s),
	}
	session.First = read(s.at("forerunner"), session.Open, timeOfDay)
	session.Half = session.Full
	half := s.at("half_day").section("end", "closing")
	if half.given() {
		session.Half = readHours(half)
	} else if !s.at("half_day").given() && (len(f.Calendar.HalfDays) > 0 || f.Exchange.hasHalfDays()) {
		session.Half = defaultHalfDay(half, &session, f)
	}
	if len(v.faults) > faultsBefore {
		return session
	}
	checkHours(s, session, session.Full)
	if half.given() {
		checkHours(half, session, session.Half)
	}
	forerunner := s.at("forerunner")
	lead := session.Open - session.First
	switch {
	case session.Half.End > session.Full.End:
		half.at("end").fail("is after the end of a full day")
	case forerunner.given() && (lead <= 0 || lead%session.Interval != 0):
		forerunner.fail("must be a whole number of intervals before the open")
	case f.Opening.Rule != OpenAfterForerunner:
		forerunner.refuse("needs the opening rule \"forerunner\"")
	}
	return session
}

// defaultHalfDay returns the hours of half days in a session that states none. Only an exchange can give them.
func defaultHalfDay(half section, session *Session, f *Family) Hours {
	if !f.Exchange.hasHalfDays() {
		half.fail("is required, since the calendar has half days")
		return session.Full
	}
	hours, fits := f.Exchange.halfDayHours(session, f.Zone)
	if !fits {
		half.fail("is required, since the early close of %s has no fixed place in this session and time zone", f.Exchange.Code)
	}
	return hours
}

func readHours(s section) Hours {
	end := read(s.at("end").required(), 0, timeOfDay)
	return Hours{End: end, Closing: read(s.at("closing"), end+10*time.Minute, timeOfDay)}
}

func checkHours(s section, session Session, hours Hours) {
	switch {
	case hours.End < session.Open+session.Interval:
		s.at("end").fail("must be at least one interval after the open: a session cannot cross midnight")
	case hours.Closing <= hours.End || hours.Closing >= 24*time.Hour:
		s.at("closing").fail("must be after the end and before midnight (by default it is 10 minutes after the end)")
	}
}
