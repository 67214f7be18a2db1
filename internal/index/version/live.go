package version

// LiveFeed is the change that holds live levels to their feed.
var LiveFeed = since(2, "Frames say how far the feed has vouched for them. Levels that the wall clock bridges after a silence or a loss of brokers are indicative, and late closing prices are reported at once.")
