"""Traffic control: routes planned in space and time, and driven in an order of passage."""
