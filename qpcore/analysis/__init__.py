"""Questions about stability and response, answered from crossings and zeros."""
