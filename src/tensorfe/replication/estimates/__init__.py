"""Table 1's and Figure 1's fits for any panel, written as flat rows."""
