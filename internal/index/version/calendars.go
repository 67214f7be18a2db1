package version

// Calendars is what version 2 adds to calendars. It brings the first edition of each exchange's.
var Calendars = since(2, "A pipeline's calendar may name an exchange, and have days such as \"third monday of january\" and days that move off the weekend.")
