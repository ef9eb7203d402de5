"""The paper, reproduced as a page: `hysterons paper -o FOLDER`."""
