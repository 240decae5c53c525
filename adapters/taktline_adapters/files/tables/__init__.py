"""Problems as tables, the way people save them: CSV files and workbooks."""
