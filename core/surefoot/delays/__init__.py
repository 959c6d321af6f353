"""Where delay laws come from, and how well their odds come true."""
