Route[] routes
